"""Output that does not pass through Python, as that of a solver's library."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def is_terminal(stream: Any) -> bool:
    try:
        return os.isatty(stream.fileno())
    except (AttributeError, OSError, ValueError):  # A notebook's stream has no file.
        return False


@contextmanager
def redirected(descriptor: int, target: int) -> Iterator[None]:
    """Send all that the process writes to one file descriptor to another."""
    _flush()
    try:
        kept = os.dup(descriptor)
    except OSError:  # It is closed.
        yield
        return
    os.dup2(target, descriptor)
    try:
        yield
    finally:
        _flush()
        os.dup2(kept, descriptor)
        os.close(kept)


@contextmanager
def silenced(descriptor: int) -> Iterator[None]:
    with open(os.devnull, "wb") as nowhere, redirected(descriptor, nowhere.fileno()):
        yield


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
