"""The options that define a run, checked once for everything that simulates."""

from collections.abc import Iterable
from dataclasses import dataclass

from idiograph.base.checks import seed_or_drawn, whole_number
from idiograph.model.interventions.protocol import Intervention
from idiograph.model.interventions.schedule import Schedule, checked_interventions
from idiograph.model.parameters import Parameters, checked_parameters
from idiograph.model.precision import checked_precision
from idiograph.model.rules import Rule, rule_name
from idiograph.model.state import Dynamics
from idiograph.run.start import Start


@dataclass(frozen=True, eq=False)
class Setup:
    """A run that has not been simulated yet."""

    steps: int
    dynamics: Dynamics
    start: Start


def checked_setup(
    steps: int,
    start: Start,
    *,
    params: Parameters | None = None,
    seed: int | None = None,
    interventions: Iterable[Intervention] = (),
    rule: Rule | None = None,
    precision: str = "double",
) -> Setup:
    """Return the setup for these options of `simulate`."""
    steps = whole_number("steps", steps)
    params = checked_parameters(params, **start.size)
    start.check(params, held := checked_precision(precision))
    rule_name(rule)
    checked = checked_interventions(interventions, range(steps + 1), params.clusters, start.labels)
    dynamics = Dynamics(params, seed_or_drawn(seed), Schedule(checked, start.labels), rule, held)
    return Setup(steps, dynamics, start)
