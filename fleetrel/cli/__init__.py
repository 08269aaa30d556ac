"""The command line. Commands import what they need when they run, so that `--help` is instant."""

import importlib
import io
import os
import pkgutil
import sys

import typer

from fleetrel.cli import commands
from fleetrel.cli.memory import collect_seldom, keep_freed_memory
from fleetrel.cli.output import printable
from fleetrel.errors import FleetrelError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Reliability answers in SQL tables, from the logs a fleet already keeps.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    keep_freed_memory()
    collect_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe or file gets every character. A terminal that lacks one gets its code.
        sys.stdout.reconfigure(
            encoding=sys.stdout.encoding if sys.stdout.isatty() else "utf-8", errors="backslashreplace"
        )
    try:
        build_app()(arguments, prog_name="fleetrel")
    except FleetrelError as error:
        print("\n".join(map(printable, f"Error: {error}".split("\n"))), file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(printable(f"Error: {error}. Check the path, its permissions and the free space."), file=sys.stderr)
        sys.exit(1)
