"""The model's parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from idiograph.base.checks import one_of, real_number, whole_number


def _parameter(default: float, meaning: str, high: float = math.inf) -> Any:
    return field(default=default, metadata={"meaning": meaning, "high": high})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The model's parameters. The defaults are the paper's.

    Each is a finite number of at least 0. Use `dataclasses.replace` for a changed copy.

    Parameters
    ----------
    clusters : int, default 100
        N, the number of clusters; at least 1.
    influx : float, default 0.05
        b, the clones that the bone marrow adds to each cluster in a step.
    proliferation : float, default 0.001
        p, the growth rate of a stimulated cluster.
    inhibition : float, default 0.002
        q, the clones removed per unit of inhibitory field.
    death : float, default 0.05
        d, the rate of removal by other causes.
    antigen_removal : float, default 0.05
        r, the antigen removed per unit of inhibitory field.
    window_low : float, default 0.1
        ℓ, the weakest stimulus that has an effect.
    window_high : float, default 200.0
        u, the strongest stimulus that has an effect; at least ℓ.
    plasticity : float, default 0.05
        δ, how fast weights learn; at most 2.
    mutation : float, default 0.05
        R, the width of the uniform noise that each step adds to each weight.
    max_weight : float, default 20.0
        W, the largest weight.
    pivot : float, default 0.5
        α: a weight grows if its stimulus is above this share of its target's largest.

    See Also
    --------
    simulate, SetParameters, sweep

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> from dataclasses import replace
    >>> import idiograph as idg
    >>> params = idg.Parameters(clusters=20)
    >>> params.death, replace(params, death=0.1).death
    (0.05, 0.1)
    >>> idg.simulate(100, params=params, seed=1)
    <Run of 100 steps: 20 clusters, seed 1>
    """

    clusters: int = _parameter(100, "N, the number of clusters")
    influx: float = _parameter(0.05, "b, clones added by the bone marrow")
    proliferation: float = _parameter(0.001, "p, growth rate when stimulated")
    inhibition: float = _parameter(0.002, "q, removal by inhibition")
    death: float = _parameter(0.05, "d, removal by other causes")
    antigen_removal: float = _parameter(0.05, "r, removal of antigen")
    window_low: float = _parameter(0.1, "l, the weakest effective stimulus")
    window_high: float = _parameter(200.0, "u, the strongest effective stimulus")
    plasticity: float = _parameter(0.05, "delta, how fast weights learn", high=2)
    mutation: float = _parameter(0.05, "R, the width of the weights' noise")
    max_weight: float = _parameter(20.0, "W, the largest weight")
    pivot: float = _parameter(0.5, "alpha, the share above which weights grow")

    def __post_init__(self) -> None:
        object.__setattr__(self, "clusters", whole_number("clusters", self.clusters, low=1))
        for name in PARAMETER_NAMES[1:]:
            object.__setattr__(self, name, checked_rate(name, getattr(self, name)))
        if self.window_low > self.window_high:
            raise ValueError(
                f"window_low is {self.window_low}, "
                f"but must not be above window_high ({self.window_high})."
            )


PARAMETER_NAMES = tuple(parameter.name for parameter in fields(Parameters))
_HIGHEST = {rate.name: rate.metadata["high"] for rate in fields(Parameters)[1:]}


def checked_rate(name: str, value: object) -> float:
    """Return the value of any parameter but the number of clusters."""
    return real_number(name, value, high=_HIGHEST[one_of("A parameter's name", name, _HIGHEST)])


def checked_parameters(params: object) -> Parameters:
    """Return `params`, or the defaults if it is None."""
    if params is None:
        return Parameters()
    if not isinstance(params, Parameters):
        raise ValueError(f"params is {params!r}, but must be an idiograph.Parameters.")
    return params


def with_changes(params: Parameters, changes: Mapping[str, Any]) -> Parameters:
    """Return a changed copy; a misspelt name is a ValueError that lists the right ones."""
    for name in changes:
        one_of("A parameter's name", name, PARAMETER_NAMES)
    return replace(params, **changes)
