"""`idiograph info`."""

from dataclasses import asdict
from pathlib import Path

import click

from idiograph.base.display import listed
from idiograph.cli.options.paths import run_file_argument


@click.command(short_help="Check and describe a run file.")
@run_file_argument
def command(run_file: Path) -> None:
    """Check a run file, and print what it holds."""
    from idiograph.base.resources import readable_size
    from idiograph.run.run_file import read_stored

    stored = read_stored(run_file)
    record, plan = stored.record, stored.plan
    dynamics = record.dynamics
    size = readable_size(run_file.stat().st_size)
    facts = {
        "file": [f"{run_file}, {size}, checksum correct"],
        "format": [f"version {stored.format_version}, noise version {dynamics.noise_version}"],
        "precision": [dynamics.precision.name],
        "steps": [f"{stored.steps}{' (unfinished: idiograph run --resume)' if plan else ''}"],
        "seed": [str(dynamics.seed)],
        "rule": ["the paper's"],
        **{option.replace("_", " "): [name] for option, name in dynamics.rules.names.items()},
        "checkpoints": ["none: it is compact" if stored.digests else str(len(record.checkpoints))],
        "labels": [listed(list(map(repr, dynamics.labels)), 5)] if dynamics.labels else [],
        "parameters": [f"{name} = {value}" for name, value in asdict(dynamics.params).items()],
        "interventions": list(map(str, dynamics.schedule.interventions)) or ["none"],
        "made with": [", ".join(f"{name} {version}" for name, version in record.versions.items())],
    }
    for name, lines in facts.items():
        for index, line in enumerate(lines):
            click.echo(f"{'' if index else name:<15}{line}")
