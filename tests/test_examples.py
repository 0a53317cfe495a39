"""Every example, and every piece of code in the README, the docs and the docstrings, is run."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import pytest

import mincone

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_examples_check_their_own_optimum(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out


@pages_with("pycon")
def test_python_in_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    snippets = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(snippets)
    assert (failed, attempted > 0) == (0, True)


@pages_with("console")
def test_commands_in_the_docs(page, run):
    for block in blocks(page, "console"):
        for command, expected in re.findall(
            r"^\$ mincone (.*)\n((?:[^$\n].*\n|\n)*)", block, re.MULTILINE
        ):
            done = run(*shlex.split(command))
            assert done.returncode == 0
            assert doctest.OutputChecker().check_output(expected, done.stdout, doctest.ELLIPSIS), (
                done.stdout
            )


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(mincone.__path__, "mincone.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 15
