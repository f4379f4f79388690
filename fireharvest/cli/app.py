"""The commands, and how each kind of failure reaches the user."""

import functools
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from fireharvest import __version__, progress
from fireharvest.cli import allowable, compare, fit_fire, hedge, plan, prepare, simulate, woodstock
from fireharvest.cli.console import Terminal, say
from fireharvest.cli.options import Format
from fireharvest.errors import FireharvestError, InfeasibleError

COMMANDS: dict[str, Callable[..., None]] = {
    "init": prepare.init,
    "fit-fire": fit_fire.fit_fire,
    "check": prepare.check,
    "solve": plan.solve,
    "shadow-values": plan.shadow_values,
    "stand": plan.stand,
    "simulate": simulate.simulate,
    "hedge": hedge.hedge,
    "allowable-cut": allowable.allowable_cut,
    "compare": compare.compare,
    "import-woodstock": woodstock.import_woodstock,
    "schema": prepare.schema,
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fireharvest {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How much timber to cut, where and when, in a forest that burns."""


def _reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            is_data = options.get("output_format", Format.table) != Format.table
            sys.stdout.reconfigure(encoding="utf-8" if is_data else None, errors="backslashreplace")
        shown = progress.display.set(Terminal())
        try:
            command(**options)
            sys.stdout.flush()
        except FireharvestError as error:
            if isinstance(error, InfeasibleError) and options.get("output_format") == Format.json:
                import json

                print(json.dumps({"status": error.status, "message": str(error), **error.details}))
            say(str(error), "error")
            raise typer.Exit(error.exit_code) from None
        except (OSError, MemoryError) as error:
            # Python would try standard output again as it exits, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            if isinstance(error, BrokenPipeError):  # the reader has what it wanted
                return
            say(str(error) if isinstance(error, OSError) else "out of memory", "error")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            say("Interrupted.")
            # The exit that follows is abrupt, and macOS would warn of leaked semaphores.
            if processes := sys.modules.get("multiprocessing.util"):
                processes._run_finalizers(0)
            raise typer.Exit(130) from None
        finally:
            progress.display.reset(shown)

    return run


for _name, _command in COMMANDS.items():
    app.command(_name, short_help=_command.__doc__)(_reporting_failures(_command))
