"""Assembles the subcommands, and turns errors into messages and exit codes."""

import io
import sys
import warnings
from typing import Annotated, NoReturn

import typer

import mincone
from mincone.cli import (
    ampl,
    bounds,
    check,
    convert,
    mediated,
    plot,
    prove,
    represent,
    solve,
    sonc,
    verify,
)
from mincone.cli.help import Command

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    epilog="Each command's --help has examples. Pyomo and AMPL run mincone STUB -AMPL.",
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help"], "max_content_width": 100},
)

for _command in (
    represent.represent,
    verify.verify,
    bounds.bounds,
    mediated.mediated,
    plot.plot,
    sonc.sonc,
    prove.prove,
):
    # Unknown options pass as arguments, so that "-3" is read as a number.
    app.command(cls=Command, context_settings={"ignore_unknown_options": True})(_command)
app.command(cls=Command)(convert.convert)
app.command(cls=Command)(solve.solve)
app.command(cls=Command)(check.check)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mincone {mincone.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", "-v", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Write weighted geometric means as the fewest second-order cones."""


def _fail(message: object, code: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)


def main() -> None:
    """Exit with 0 on success, 1 if a check or a run fails, 2 on bad input and 130 on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        if sys.argv[2:3] == ["-AMPL"]:
            ampl.run(sys.argv[1], sys.argv[3:])
        else:
            app(prog_name="mincone")
    except mincone.InputError as error:
        _fail(error, 2)
    except (mincone.MinconeError, mincone.ApproximationWarning) as error:
        _fail(error, 1)
    except MemoryError:
        _fail("out of memory; try a smaller input", 1)
    except OSError as error:
        _fail(f"input or output failed: {error}", 1)
