"""Runs and snapshots in words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from idiograph.base.display import Row, Summary, counted, first_rows, listed
from idiograph.model.dynamics import Dynamics, Labels
from idiograph.model.interventions import Hold, Injection, Intervention, first_time, in_words
from idiograph.model.pairs import FixedPairs, UnknownPairs
from idiograph.model.parameters import PARAMETER_NAMES, Parameters
from idiograph.model.state import State


def cluster_name(cluster: int, labels: Labels) -> str:
    """Return "cluster" and its label, or its number if it has none."""
    return f"cluster {labels[cluster] if labels else cluster}"


def dose_outcome(observed: int, cleared: bool) -> str:
    """Return what became of a dose that was watched for so many steps."""
    return f"{'cleared in' if cleared else 'not cleared within'} {counted(observed, 'step')}"


def model_facts(dynamics: Dynamics) -> list[tuple[str, str]]:
    """Return what a run, or each run of an ensemble, is a simulation of."""
    params, labels, papers = dynamics.params, dynamics.labels, Parameters()
    pairs = dynamics.pairs
    changed = [
        f"{name} = {getattr(params, name):g}"
        for name in PARAMETER_NAMES[1:]
        if getattr(params, name) != getattr(papers, name)
    ]
    return [
        ("clusters", f"{params.clusters:,}" + (f": {listed(labels)}" if labels else "")),
        *([("topology", _size_of(pairs))] if isinstance(pairs, FixedPairs) else []),
        ("seed", str(dynamics.seed)),
        ("parameters", "the paper's" + (f", but {', '.join(changed)}" if changed else "")),
        *((option.replace("_", " "), name) for option, name in dynamics.rules.names.items()),
        ("precision", dynamics.precision.name),
    ]


def _size_of(pairs: FixedPairs) -> str:
    size = counted(pairs.count, "pair")
    return f"made by a function, with {size} in run 0" if isinstance(pairs, UnknownPairs) else size


def intervention_table(dynamics: Dynamics, dose_outcomes: Iterable[str]) -> list[Row]:
    """Return the first interventions, each dose with its outcome."""
    outcomes, interventions = iter(dose_outcomes), dynamics.schedule.interventions

    def row(item: Intervention) -> Row:
        what = in_words(item, lambda cluster: cluster_name(cluster, dynamics.labels))
        if isinstance(item, Hold):
            what += ", for good" if item.stop is None else f", until {item.stop}"
        return (
            str(first_time(item)),
            what,
            next(outcomes, "") if isinstance(item, Injection) else "",
        )

    return first_rows(
        ("time", "intervention", "outcome"), map(row, interventions), len(interventions)
    )


def run_summary(dynamics: Dynamics, steps: int, watches: Iterable[tuple[int, bool]]) -> Summary:
    """Describe a run, and what became of its doses."""
    table = intervention_table(dynamics, (dose_outcome(*watch) for watch in watches))
    return Summary(f"Run of {counted(steps, 'step')}", model_facts(dynamics), table)


def snapshot_summary(state: State, labels: Labels, edges: Mapping[str, int]) -> Summary:
    """Describe one time, at which some views have so many `edges`."""
    x, clusters = state.populations, len(state.populations)
    dosed = np.flatnonzero(state.antigen).tolist()
    antigen = [f"{state.antigen[c]:.4g} on {cluster_name(c, labels)}" for c in dosed]
    largest = cluster_name(int(x.argmax()), labels)
    facts = [
        ("clusters", f"{clusters:,}" + (f": {listed(labels)}" if labels else "")),
        ("populations", f"from {x.min():.3g} to {x.max():.3g} ({largest}), mean {x.mean():.3g}"),
        ("antigen", listed(antigen) or "none"),
    ]
    rows = [(view, f"{count:,}", f"{count / clusters:.4g}") for view, count in edges.items()]
    return Summary(
        f"Snapshot at time {state.time}", facts, [("view", "edges", "mean degree"), *rows]
    )
