"""`idiograph bmodel`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from idiograph.cli.options.graph_file import FILE, reading_options
from idiograph.cli.options.paths import force_option, out_option
from idiograph.io import READING

if TYPE_CHECKING:
    from idiograph.bmodel.solution import Solution

_SHAPE_OPTIONS = ("clones", "dimensions", "radius", "peak", "seed")
_POPULATION = 10.0


@click.command(short_help="Solve the B model, whose affinities are fixed.")
@click.argument("file", type=FILE, required=False)
@out_option("idiograph-bmodel")
@force_option
@click.option("--duration", default=50.0, show_default=True, help="The time at which to stop.")
@click.option("--influx", default=1.0, show_default=True, help="b, from the bone marrow.")
@click.option("--proliferation", default=1.0, show_default=True, help="p, inside the window.")
@click.option("--death", default=0.5, show_default=True, help="d, the rate of death.")
@click.option("--window-low", default=5.0, show_default=True, help="l, the window's lower edge.")
@click.option("--window-high", default=100.0, show_default=True, help="u, its upper edge.")
@click.option(
    "--population",
    type=float,
    help=f"Of every clone at time 0.  [default: those in the file, or {_POPULATION:g}]",
)
@click.option("--samples", default=501, show_default=True, help="How many times to report.")
@click.option("--step", type=float, help="The solver's step.  [default: 1e-5 / max(p, d)]")
@click.option("--clones", default=100, show_default=True, help="Random shapes: how many.")
@click.option("--dimensions", default=2, show_default=True, help="Of the shape space.")
@click.option("--radius", default=0.15, show_default=True, help="Where affinity falls to 0.")
@click.option("--peak", default=1.0, show_default=True, help="The affinity of mirror shapes.")
@click.option("--seed", default=1, show_default=True, help="Seed of the shapes.")
@reading_options
def command(
    file: Path | None, out: Path, force: bool, population: float | None, **options: Any
) -> None:
    """Solve the B model, and write its populations, a plot and the final network to a folder.

    FILE holds symmetric affinities in any format that analyze reads; with --undirected it may list
    a pair in one direction only. Without FILE they come from random shapes, as the options from
    --clones to --seed describe.
    """
    _refuse_unused(_SHAPE_OPTIONS if file else READING, "with" if file else "without")
    shapes = {name: options.pop(name) for name in _SHAPE_OPTIONS}
    reading = {name: options.pop(name) for name in READING}

    from idiograph.workflows.bmodel import RESULT_NAMES, write_bmodel

    source = ({"file": file} | reading) if file else shapes
    solution = write_bmodel(
        source, options, out, population=population, default_population=_POPULATION, force=force
    )
    _print_summary(solution)
    click.echo(f"\nWrote to {out}: {', '.join(RESULT_NAMES)}")


def _refuse_unused(names: tuple[str, ...], circumstance: str) -> None:
    context = click.get_current_context()
    for name in names:
        is_off = context.params[name] is False
        if is_off or context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            flag = {"directed": "undirected", "weight": "no-weight"}[name] if is_off else name
            raise ValueError(f"--{flag} has no effect {circumstance} a FILE; leave it out.")


def _print_summary(solution: Solution) -> None:
    from idiograph.base.display import aligned
    from idiograph.bmodel.solution import final_states

    pairs = solution.graph.number_of_edges() // 2
    click.echo(f"Clones: {len(solution.names):,}; pairs with affinity: {pairs:,}\n")
    click.echo("\n".join(aligned(final_states(solution))))
