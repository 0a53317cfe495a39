"""Runs the command in a process of its own, forked from one that has done the slow imports."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

_CONTEXT = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
_SLOW = "mincone.cli.app", "mincone.cvxpy", "mincone.sonc.bound", "matplotlib.figure", "pytest"
_CONTEXT.set_forkserver_preload(list(_SLOW))


def _main(arguments, folder, streams, environment):
    from mincone.cli.app import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_RDWR), number)
    sys.stdin, sys.argv = os.fdopen(0), ["mincone", *arguments]
    main()


def run_command(arguments, folder, stdin):
    with tempfile.TemporaryDirectory() as scratch:
        streams = [Path(scratch, name) for name in ("in", "out", "err")]
        for path, content in zip(streams, (stdin, b"", b""), strict=True):
            path.write_bytes(content)
        child = _CONTEXT.Process(target=_main, args=(arguments, folder, streams, dict(os.environ)))
        child.start()
        child.join(120)
        code = child.exitcode
        child.kill()
        assert code is not None, f"{arguments} did not end"
        texts = (path.read_bytes().decode().replace(os.linesep, "\n") for path in streams[1:])
        return CompletedProcess(arguments, code, *texts)
