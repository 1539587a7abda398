"""`idiograph explore`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from idiograph.cli.options.user_code import RULE_SOURCE, rule_option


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
@rule_option
def command(path: Path | None, port: int, no_browser: bool, rule: Any) -> None:
    """Serve the explorer to this computer's browser, until Ctrl-C.

    RUN is a run file, or the folder that holds run.h5. Without it you get the paper's antigen
    experiment, with seed 1.
    """
    import threading
    import webbrowser

    from idiograph.experiment.description import PAPER_DOSES, PAPER_STEPS
    from idiograph.explorer.answers import Answers
    from idiograph.explorer.page import require_bokeh
    from idiograph.explorer.server import Server
    from idiograph.explorer.what_if import Source
    from idiograph.run.run_file.loading import load, run_file
    from idiograph.run.simulation import simulate

    try:
        require_bokeh()
    except ImportError as error:
        raise click.ClickException(str(error)) from error
    with Server(port) as server:
        if path:
            file, run = run_file(path).resolve(), load(path, rule=rule)
        else:
            file, run = None, simulate(PAPER_STEPS, seed=1, interventions=PAPER_DOSES, rule=rule)
        rule_source = click.get_current_context().meta.get(RULE_SOURCE)
        server.answers = Answers(Source(run, file, rule_source))
        with suppress(KeyboardInterrupt):
            click.echo(f"The explorer is at {server.url} (Ctrl-C stops it).")
            if not no_browser:  # Some browsers return only when they are closed, so use a thread.
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.serve_forever()
