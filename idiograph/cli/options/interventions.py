"""Interventions as they are typed in options, such as --inject 5000:7:150."""

from collections.abc import Iterator, Mapping
from typing import Any

from idiograph.model.interventions import (
    CLUSTER_FIELDS,
    KINDS,
    Intervention,
    Kind,
    from_table,
    kind_of,
    table_keys,
)


def number(text: str) -> Any:
    """Return the number that was typed, or else the text, for a check that knows its name."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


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
