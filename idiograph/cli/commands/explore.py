"""`idiograph explore`."""

from contextlib import suppress
from pathlib import Path

import click

from idiograph.cli.options.user_code import given_rules, rule_options, rule_sources


@click.command(short_help="Watch a run in the browser, and try doses and knock-outs on it.")
@click.argument(
    "path", metavar="[RUN]", required=False, type=click.Path(exists=True, path_type=Path)
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8750,
    show_default=True,
    help="On 127.0.0.1. With 0, any free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@rule_options
def command(path: Path | None, port: int, no_browser: bool) -> None:
    """Serve the explorer to this computer's browser, until Ctrl-C.

    RUN is a run file, or the folder that holds run.h5. Without it you get the paper's antigen
    experiment, with seed 1.
    """
    import threading
    import webbrowser

    from idiograph.explorer.answers import Answers
    from idiograph.explorer.page import require_bokeh
    from idiograph.explorer.server import Server
    from idiograph.explorer.what_if import Source
    from idiograph.run.run_file import run_file
    from idiograph.run.simulation import load, simulate
    from idiograph.workflows.experiment import PAPER_DOSES, PAPER_STEPS

    try:
        require_bokeh()
    except ImportError as error:
        raise click.ClickException(str(error)) from error
    with Server(port) as server:
        rules = given_rules().code
        if path:
            file, run = run_file(path).resolve(), load(path, **rules)
        else:
            file, run = None, simulate(PAPER_STEPS, seed=1, interventions=PAPER_DOSES, **rules)
        server.answers = Answers(Source(run, file, rule_sources()))
        with suppress(KeyboardInterrupt):
            click.echo(f"The explorer is at {server.url} (Ctrl-C stops it).")
            if not no_browser:  # Some browsers return only when they are closed, so use a thread.
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.serve_forever()
