"""The options with which `run`, `ensemble` and `sweep` describe an experiment."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import click

from idiograph.cli.options.graph_file import FILE, reading_options
from idiograph.cli.options.interventions import number, typed_interventions
from idiograph.cli.options.user_code import rule_options
from idiograph.io import READING
from idiograph.model.interventions import KINDS, Injection, Intervention, kind_of
from idiograph.model.parameters import PARAMETER_NAMES, Parameters

if TYPE_CHECKING:
    from idiograph.workflows.experiment import Experiment


precision_option = click.option(
    "--precision",
    type=click.Choice(["double", "single"]),
    help="The weights' precision. Single is faster, and has different noise.  [default: double]",
)


def listed_times(texts: tuple[str, ...]) -> tuple[Any, ...]:
    """Return the times of the repeatable option --at."""
    for text in texts:
        if re.search(r",0\d", text):
            raise ValueError(f"--at is {text!r}, but commas separate times. Write 1000, not 1,000.")
    return tuple(number(time) for text in texts for time in text.split(","))


def experiment_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that `described` reads, and --rule."""

    def repeatable(name: str, purpose: str, metavar: str) -> Any:
        described = f"{purpose} Repeatable."
        return click.option(f"--{name}", multiple=True, metavar=metavar, help=described)

    def numeric(name: str, purpose: str) -> Any:
        return click.option(f"--{name}", type=number, metavar="NUMBER", help=purpose)

    options = [
        click.argument("experiment", required=False, type=FILE),
        numeric("steps", "How many steps to simulate.  [default: 10000]"),
        numeric("seed", "The same seed gives the same results.  [default: drawn]"),
        *(repeatable(k.option, k.purpose, k.form) for k in map(kind_of, KINDS.values())),
        click.option("--no-injections", is_flag=True, help="Leave out the experiment's doses."),
        repeatable("at", "When to look at the graphs; the default is the end.", "TIME[,TIME...]"),
        repeatable("view", "A view to look at, instead of D, D+0.2 and D-0.2.", "NAME"),
        click.option("--initial", type=FILE, help="Start from this graph or matrix."),
        reading_options,
        rule_options,
        precision_option,
        *(
            numeric(p.name.replace("_", "-"), f"{p.metadata['meaning']}.  [default: {p.default:g}]")
            for p in fields(Parameters)
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def described(
    options: dict[str, Any], default: Experiment, point: Mapping[str, Any] = {}
) -> Experiment:
    """Return the file's experiment, or else `default`, with the options in place of its values."""
    from idiograph.workflows.experiment import read_experiment

    base = read_experiment(options["experiment"]) if options["experiment"] else default
    given = {
        "steps": options["steps"],
        "seed": options["seed"],
        "times": listed_times(options["at"]) or None,
        "views": options["view"] or None,
        "initial": options["initial"],
        "precision": options["precision"],
    }
    reading = {name: options[name] for name in READING if options[name] is not None}
    changed = {name: options[name] for name in PARAMETER_NAMES if options[name] is not None}
    return replace(
        base,
        **{name: value for name, value in given.items() if value is not None},
        reading={**({} if options["initial"] else base.reading), **reading},
        parameters={**base.parameters, **changed},
        interventions=interventions_at(options, base, point),
    )


def interventions_at(
    options: dict[str, Any], base: Experiment, point: Mapping[str, Any]
) -> tuple[Intervention, ...]:
    """Return those of `base`, with the typed ones in place of all of their kind."""
    typed = typed_interventions(options, point)
    replaced = {type(item) for item in typed} | ({Injection} if options["no_injections"] else set())
    return (*(item for item in base.interventions if type(item) not in replaced), *typed)
