"""Runs and snapshots in words."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from idiograph.base.display import Row, Summary, counted, first_rows, listed
from idiograph.graphs.edge_filter import DEFAULT_VIEWS, View
from idiograph.model.interventions.kinds import Injection
from idiograph.model.interventions.protocol import (
    CLUSTER_FIELDS,
    Intervention,
    as_table,
    first_time,
)
from idiograph.model.parameters import PARAMETER_NAMES, Parameters
from idiograph.model.state import Dynamics, State
from idiograph.run.recording.record import Record

Labels = Sequence[str] | None

_MOST_CLUSTERS_TO_FILTER = 2000


def cluster_name(cluster: int, labels: Labels) -> str:
    """Return "cluster" and its label, or its number if it has none."""
    return f"cluster {labels[cluster] if labels else cluster}"


def dose_outcome(observed: int, cleared: bool) -> str:
    """Return what became of a dose that was watched for so many steps."""
    return f"{'cleared in' if cleared else 'not cleared within'} {counted(observed, 'step')}"


def model_facts(dynamics: Dynamics, labels: Labels, rule_name: str | None) -> list[tuple[str, str]]:
    """Return what a run, or each run of an ensemble, is a simulation of."""
    params, papers = dynamics.params, Parameters()
    changed = [
        f"{name} = {getattr(params, name):g}"
        for name in PARAMETER_NAMES[1:]
        if getattr(params, name) != getattr(papers, name)
    ]
    return [
        ("clusters", f"{params.clusters:,}" + (f": {listed(labels)}" if labels else "")),
        ("seed", str(dynamics.seed)),
        ("parameters", "the paper's" + (f", but {', '.join(changed)}" if changed else "")),
        *([("rule", rule_name)] if rule_name else []),
        ("precision", dynamics.precision.name),
    ]


def intervention_table(
    interventions: Sequence[Intervention], labels: Labels, dose_outcomes: Iterable[str]
) -> list[Row]:
    """Return the first interventions, each dose with its outcome."""
    outcomes = iter(dose_outcomes)
    rows = (
        (
            str(first_time(item)),
            _in_words(item, labels),
            next(outcomes, "") if isinstance(item, Injection) else "",
        )
        for item in interventions
    )
    return first_rows(("time", "intervention", "outcome"), rows, len(interventions))


def _in_words(item: Intervention, labels: Labels) -> str:
    values, parts = as_table(item), []
    kind = values.pop("kind").replace("_", " ")
    for name, value in sorted(values.items(), key=lambda pair: pair[0] == "stop"):
        if name in CLUSTER_FIELDS:
            parts.append(f"{name} {labels[value] if labels else value}")
        elif name == "stop":
            parts.append("for good" if value is None else f"until {value}")
        elif name == "add":
            parts += ["added to what is there"] * value
        elif name not in ("time", "start"):
            parts.append(f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}")
    return f"{kind}: {', '.join(parts)}"


def run_summary(record: Record) -> Summary:
    """Describe a run from its traces alone."""
    from idiograph.run.tables.clearance import watch_doses  # imports pandas

    interventions = record.dynamics.schedule.interventions
    watches = watch_doses(interventions, cache(lambda c: record.antigen.columns([c])[:, 0]))
    return Summary(
        f"Run of {counted(record.steps, 'step')}",
        model_facts(record.dynamics, record.labels, record.rule_name),
        intervention_table(interventions, record.labels, (dose_outcome(*w) for w in watches)),
    )


def snapshot_summary(state: State, labels: Labels) -> Summary:
    """Describe one time, without the time before it, which would need a replay."""
    x, clusters = state.populations, len(state.populations)
    edges = {"D": np.count_nonzero(state.weights)}
    if clusters <= _MOST_CLUSTERS_TO_FILTER:
        edges = {v: np.count_nonzero(View.parse(v).mask(state.weights)) for v in DEFAULT_VIEWS}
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
