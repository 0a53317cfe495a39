"""The errors and warnings that mincone raises."""

import contextlib
import os
import reprlib
import sys
import warnings


class MinconeError(Exception):
    """Base class of every error that mincone raises."""


class InputError(MinconeError, ValueError):
    """An argument or a file has a value that mincone cannot use."""


class LimitError(InputError):
    """The input is valid, but past a documented limit of size or time."""


class VerificationError(MinconeError, ValueError):
    """A representation, mediated set or certificate does not prove what it claims."""


class MissingExtraError(MinconeError, ImportError):
    """An optional package is not installed."""


class ApproximationWarning(UserWarning):
    """Weights or exponents were rounded unasked, or rounding in a constant moves the result."""


class AccuracyWarning(UserWarning):
    """A solver's answer did not pass the check, and its status says so."""


def brief(value: object) -> str:
    """Return a repr short enough for an error message, whatever the size of `value`."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a very long number"


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the first frame outside mincone, so that the user sees their own line."""
    # A function that a context manager decorates is called from contextlib.
    inside = os.path.dirname(os.path.dirname(__file__)) + os.sep, contextlib.__file__
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(inside):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
