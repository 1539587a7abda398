"""The options with which `run`, `ensemble` and `sweep` describe an experiment.

They include interventions as they are typed, such as --inject 5000:7:150.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import click

from idiograph.cli.options import FILE, number, precision_option, reading_options
from idiograph.cli.user_code import rule_options
from idiograph.io import READING
from idiograph.model.interventions import (
    CLUSTER_FIELDS,
    KINDS,
    Injection,
    Intervention,
    Kind,
    from_table,
    kind_of,
    table_keys,
)
from idiograph.model.parameters import PARAMETER_NAMES, Parameters

if TYPE_CHECKING:
    from idiograph.workflows.experiment import Experiment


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
        click.option("--topology", type=FILE, help="Only the edges of this graph can ever exist."),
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
        "topology": options["topology"],
        "precision": options["precision"],
    }
    reading = {name: options[name] for name in READING if options[name] is not None}
    changed = {name: options[name] for name in PARAMETER_NAMES if options[name] is not None}
    return replace(
        base,
        **{name: value for name, value in given.items() if value is not None},
        reading={**(base.reading if _keeps_a_file(base, options) else {}), **reading},
        parameters={**base.parameters, **changed},
        interventions=interventions_at(options, base, point),
    )


def _keeps_a_file(base: Experiment, options: dict[str, Any]) -> bool:
    """Return whether an experiment's options for reading still hold for one of its own files."""
    typed = [name for name in ("initial", "topology") if options[name]]
    return not typed or any(getattr(base, name) for name in {"initial", "topology"} - {*typed})


def interventions_at(
    options: dict[str, Any], base: Experiment, point: Mapping[str, Any]
) -> tuple[Intervention, ...]:
    """Return those of `base`, with the typed ones in place of all of their kind."""
    typed = typed_interventions(options, point)
    replaced = {type(item) for item in typed} | ({Injection} if options["no_injections"] else set())
    return (*(item for item in base.interventions if type(item) not in replaced), *typed)


def _typed(options: Mapping[str, Any]) -> Iterator[tuple[Kind, str]]:
    for kind in map(kind_of, KINDS.values()):
        yield from ((kind, text) for text in options[kind.option.replace("-", "_")])


def typed_interventions(options: Mapping[str, Any], point: Mapping[str, Any]) -> list[Intervention]:
    """Return the interventions of every kind's option, with a sweep's `point` for its names."""
    typed = []
    for kind, text in _typed(options):
        words = ((key, _filled(word, point)) for key, word in _words(kind, text))
        table = {key: word if key in CLUSTER_FIELDS else number(word) for key, word in words}
        try:
            typed.append(from_table(kind.name, **table))
        except ValueError as error:
            raise ValueError(f"--{kind.option} {text}: {error}") from error
    return typed


def typed_terms(options: Mapping[str, Any]) -> set[str]:
    """Return all that stands in the options where a swept name could."""
    words = (word for kind, text in _typed(options) for _, word in _words(kind, text))
    return {term for word in words for term in word.split("+")}


def _filled(word: str, point: Mapping[str, Any]) -> str:
    """Return a word with the value of the name that it is, or of a sum such as 5000+gap."""
    if point.keys().isdisjoint(terms := word.split("+")):
        return word
    values = [point.get(term, number(term)) for term in terms]
    adds_up = not any(isinstance(value, str) for value in values)
    return str(sum(values)) if adds_up else "+".join(map(str, values))


def _words(kind: Kind, text: str) -> list[tuple[str, str]]:
    """Return each key of the kind's table that `text` sets, with its word."""
    keys, parts, named = table_keys(kind.name), text.split(":"), []
    placed = [key for key in keys if key.upper() in kind.form]
    if "NAME=" in kind.form:
        pairs = (pair.partition("=") for pair in parts.pop().split(","))
        named = [(name.strip().replace("-", "_"), word) for name, _, word in pairs]
    elif parts[-1] in keys.keys() - placed:  # The last part is a switch, such as add.
        named = [(parts.pop(), "1")]
    last_cluster = max((placed.index(key) for key in CLUSTER_FIELDS if key in placed), default=0)
    if last_cluster and (extra := len(parts) - len(placed)) > 0:  # Labels may hold colons.
        label = slice(last_cluster, last_cluster + extra + 1)
        parts[label] = [":".join(parts[label])]
    if len(parts) != len(placed) or len(dict.fromkeys(placed) | dict(named)) < len(parts + named):
        raise ValueError(f"--{kind.option} is {text!r}, but must be {kind.form}.")
    return [
        (key, part) for key, part in zip(placed, parts, strict=True) if part or keys[key]
    ] + named
