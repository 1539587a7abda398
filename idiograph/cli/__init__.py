"""The command line: argument parsing and printing.

The commands import the rest of the package inside their functions, so that ``--help`` answers at
once.
"""

import atexit
import gc
import sys
import warnings
from typing import Any

import click

from idiograph.cli.many_runs import ensemble, sweep
from idiograph.cli.one_run import explore, export, info, measure, run
from idiograph.cli.own_data import analyze, bmodel, fit
from idiograph.cli.studies import criticality, paper, study

_COMMANDS = (
    *(run, info, explore, measure, export, analyze, fit),
    *(ensemble, sweep, paper, study, criticality, bmodel),
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # By itself, click would sort them by name.

    def invoke(self, ctx: click.Context) -> Any:
        if hasattr(sys.stdout, "reconfigure"):  # An old console cannot show every label.
            sys.stdout.reconfigure(errors="backslashreplace")
        # Collecting garbage among the libraries' objects would take a fifth of a run's time.
        thresholds = gc.get_threshold()
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", UserWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}." if error.filename else str(error)
            raise click.ClickException(cause) from error
        except (ValueError, MemoryError) as error:
            raise click.ClickException(
                str(error) or "The computer has run out of memory."
            ) from error
        finally:
            gc.set_threshold(*thresholds)


def _show_warning(message: Warning | str, *details: object, **more: object) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(
    cls=_Commands, commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="idiograph")
def main() -> None:
    """Simulate an evolving immune network and study it as a graph."""
