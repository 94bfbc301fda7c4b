"""The command's entry point."""

import atexit
import gc
import sys
import warnings
from typing import Annotated, Any

import typer

from jaxtruss.cli.analyze import analyze
from jaxtruss.cli.convert import convert, schema
from jaxtruss.cli.doctor import doctor
from jaxtruss.cli.export import export
from jaxtruss.cli.front import front
from jaxtruss.cli.importing import import_file
from jaxtruss.cli.layout import layout
from jaxtruss.cli.listing import list_names
from jaxtruss.cli.new import new
from jaxtruss.cli.optimize import optimize
from jaxtruss.cli.study import study
from jaxtruss.cli.terminal import say
from jaxtruss.errors import InputError
from jaxtruss.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command("list")(list_names)
app.command()(analyze)
app.command()(optimize)
app.command()(layout)
app.command()(front)
app.command()(study)
app.command()(new)
app.command("import")(import_file)
app.command()(convert)
app.command()(export)
app.command()(schema)
app.command()(doctor)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"jaxtruss {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find the lightest truss that meets its limits, and compare optimisers."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}", aside=True)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. Collecting among all that JAX imports takes a tenth of a short one.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name may not fit the terminal's code page
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="jaxtruss")
    except InputError as error:
        for line in f"error: {error}".split("\n"):
            say(line, aside=True)
        sys.exit(2)
    except MemoryError:
        say("error: out of memory; use a smaller problem, fewer seeds or more memory", aside=True)
        sys.exit(2)
