"""An ensemble in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from idiograph.base.display import Summary, counted, listed
from idiograph.ensembles.design import Design, Outcome
from idiograph.model.rules import rule_name
from idiograph.run.summary import cluster_name, intervention_table, model_facts
from idiograph.stats.censored import waiting
from idiograph.stats.pooled import standard_error


def ensemble_summary(
    design: Design, outcomes: Sequence[Outcome], failures: Mapping[int, str]
) -> Summary:
    """Describe an ensemble from what it has kept of its runs."""
    dynamics, labels = design.setup.dynamics, design.setup.start.labels
    by_run = np.array([outcome.degrees[-1, :, 0].mean(axis=-1) for outcome in outcomes])
    degrees = [
        f"{mean:.4g}{'' if np.isnan(error) else f' ± {error:.2g}'} in {view.name}"
        for view, mean, error in zip(
            design.views, by_run.mean(axis=0), standard_error(by_run), strict=True
        )
    ]
    facts = [
        ("failed", listed([f"run {index} ({why})" for index, why in failures.items()], most=2)),
        *model_facts(dynamics, labels, rule_name(dynamics.rule)),
        ("times", listed(design.times)),
        (f"mean degree at {design.times[-1]}", listed(degrees)),
        ("metrics", listed([*design.metrics, *design.run_metrics])),
        ("traces", listed([cluster_name(cluster, labels) for cluster in design.traces])),
    ]
    return Summary(
        f"Ensemble of {counted(len(outcomes), 'run')} of {counted(design.setup.steps, 'step')}",
        [(name, text) for name, text in facts if text],
        intervention_table(dynamics.schedule.interventions, labels, _dose_outcomes(outcomes)),
    )


def _dose_outcomes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Yield nothing if a folder lacked some watches, since they would have to be simulated."""
    watches = [outcome.watches for outcome in outcomes if outcome.watches is not None]
    if len(watches) == len(outcomes):
        for of_dose in zip(*watches, strict=True):
            yield str(waiting(*np.transpose(of_dose)))
