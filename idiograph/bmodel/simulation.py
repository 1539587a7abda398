"""Checking the inputs of the B model, and solving it."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number, whole_number
from idiograph.base.progress import progress_bar
from idiograph.base.resources import require_memory
from idiograph.bmodel import kernel
from idiograph.bmodel.solution import Solution
from idiograph.graphs.arrays import Names, Populations, checked_populations, weight_matrix

# These steps are in units of the model's shortest time scale, 1 / max(p, d).
_DEFAULT_STEP = 1e-5
_SHORTEST_STEP = 1e-10  # Below it, rounding outweighs the method's error.
_LONGEST_STEP = 1e-2

_MOST_STEPS = 1e15  # Beyond it, adding a step no longer changes the time.
_BYTES_PER_VALUE = 64  # This covers a population, its field and its state.
_ROUNDING = 1e-12
_BYTES_PER_PAIR = 48  # This covers the matrix, its copies and the solver's sparse forms.


def simulate(
    affinities: ArrayLike | nx.Graph,
    populations: Populations,
    *,
    duration: float,
    influx: float,
    proliferation: float,
    death: float,
    window_low: float,
    window_high: float,
    samples: int = 1001,
    step: float | None = None,
    progress: bool = False,
) -> Solution:
    """Solve the B model, ``dx[i]/dt = b + (p · g(h[i]) − d) · x[i]``.

    The field of clone i is ``h[i] = Σ w[i, j] · x[j]``, and g is 1 inside the window [ℓ, u]
    and 0 outside. Where fields are held on an edge of the window, g lies between (Filippov).

    Parameters
    ----------
    affinities : array_like, DataFrame, sparse array or networkx graph
        w: symmetric to 12 digits, at least 0, with a zero diagonal. A graph's edges need a
        ``weight``; its clones are in the order of its nodes, or by number if those are 0..n−1.
    populations : float, array_like or mapping
        The populations at time 0: one number for all, one for each in order, or
        ``{node: population}``.

        They are x, in the order of `affinities`.
    duration : float
        The time at which to stop.
    influx : float
        b, the rate at which the bone marrow adds to each clone.
    proliferation : float
        p, the growth rate of a clone whose field is in the window.
    death : float
        d, the rate of removal.
    window_low : float
        ℓ, the weakest field at which a clone proliferates.
    window_high : float
        u, the strongest such field; above ℓ.
    samples : int, default 1001
        How many evenly spaced times to return, 0 and `duration` included.
    step : float, optional
        The time step near the window's edges; elsewhere the solution is exact. The default is
        ``1e-5 / max(p, d)``, or less for a window narrower than 1% of u.
    progress : bool, default False
        Show a progress bar in a notebook, or for long work on a terminal.

    Returns
    -------
    Solution
        The populations, fields and states at each sampled time.

    Raises
    ------
    ValueError
        For bad input, or if a population grows past the range of floats.

    See Also
    --------
    Solution, shape_space_affinities, idiograph.plot_bmodel, idiograph.simulate

    Notes
    -----
    The error is of second order in `step` until clones begin to slide, and of first order from
    then on. States of rest are exact. Large networks amplify every error over time, so compare
    two steps before relying on a late trajectory.

    References
    ----------
    .. [1] De Boer, R. J., Segel, L. A. and Perelson, A. S., "Pattern formation in one- and
       two-dimensional shape-space models of the immune system", Journal of Theoretical Biology 155,
       295–333 (1992).
    .. [2] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import idiograph as idg
    >>> rates = dict(influx=1, proliferation=1, death=0.5, window_low=5, window_high=100)
    >>> pair = idg.bmodel.simulate([[0, 1], [1, 0]], [10, 10], duration=20, **rates)
    >>> pair.populations[-1].round(3).tolist(), pair.states[-1].tolist()
    ([100.0, 100.0], ['immune', 'immune'])
    """
    duration = real_number("duration", duration, above_low=True)
    samples = whole_number("samples", samples, low=2)
    rates = kernel.Rates(
        real_number("influx", influx),
        real_number("proliferation", proliferation),
        real_number("death", death),
        real_number("window_low", window_low),
        real_number("window_high", window_high),
        step=0.0,
    )
    if rates.window_low >= rates.window_high * (1 - 1e-6):
        raise ValueError(
            f"window_low is {window_low}, "
            f"but must be below window_high ({window_high}) by more than a millionth of it."
        )
    rates = rates._replace(step=_checked_step(step, rates, duration))
    matrix, names = checked_affinities(affinities)
    start = checked_populations(populations, names, "clone")
    require_memory(
        f"A solution of {samples:,} samples of {len(names):,} clones",
        _BYTES_PER_VALUE * samples * len(names),
        "ask for fewer samples",
    )
    times = np.linspace(0, duration, samples)
    history = _solve(matrix, names, rates, start, times, progress)
    labels = nx.get_node_attributes(affinities, "label") if isinstance(affinities, nx.Graph) else {}
    return Solution(times, history, matrix, names, labels, rates)


def _checked_step(step: float | None, rates: kernel.Rates, duration: float) -> float:
    fastest = max(rates.proliferation, rates.death)
    scale = min(1 / fastest if fastest else duration, kernel.LARGEST)
    # The ramps at the two edges must stay well apart.
    longest = scale * min(_LONGEST_STEP, 0.1 * (1 - rates.window_low / rates.window_high))
    if step is None:
        step = min(_DEFAULT_STEP * scale, longest / 100)
    step = real_number("step", step, low=_SHORTEST_STEP * scale, high=longest)
    if duration > _MOST_STEPS * step:
        raise ValueError(
            f"duration is {duration:g}, but must be at most {_MOST_STEPS:g} steps of {step:g}."
        )
    return step


def _solve(
    matrix: Floats, names: Names, rates: kernel.Rates, x: Floats, times: Floats, progress: bool
) -> Floats:
    sparse = csr_array(matrix)
    links = kernel.Links(
        sparse.indptr.astype(np.uint64), sparse.indices.astype(np.uint64), sparse.data
    )
    history = np.empty((len(times), len(x)))
    history[0] = x
    ages = np.full((len(x), 2), np.inf)
    time, at_rest = 0.0, False
    with progress_bar(len(times) - 1, "sample", show=progress) as count:
        for sample in range(1, len(times)):
            while time < times[sample] and not at_rest:
                time, at_rest = kernel.advance(links, rates, x, ages, time, times[sample])
                if not (finite := np.isfinite(x)).all():
                    raise ValueError(
                        f"The population of clone {names[finite.argmin()]!r} becomes too large for "
                        f"a float near time {time:.4g}. Choose a shorter duration, or change the "
                        "affinities so that resting clones do not keep its field in the window."
                    )
            history[sample] = x
            count(1)
    return history


def checked_affinities(affinities: Any) -> tuple[Floats, Names]:
    """Return a symmetric matrix with a zero diagonal, and the clones' names in its order."""
    matrix, names = weight_matrix("affinities", affinities, require_room)

    def entry(row: int, column: int) -> str:
        return f"of {names[row]!r} for {names[column]!r} is {matrix[row, column]}"

    if (pair := _first(~(np.isfinite(matrix) & (matrix >= 0)))) is not None:
        raise ValueError(f"The affinity {entry(*pair)}, but must be finite and at least 0.")
    if (pair := _first(np.diag(matrix.diagonal() != 0))) is not None:
        raise ValueError(f"The affinity {entry(*pair)}, but the diagonal must be zero.")
    if (pair := _first(matrix * (1 - _ROUNDING) > matrix.T)) is not None:
        raise ValueError(
            f"The affinity {entry(*pair)} and the affinity {entry(pair[1], pair[0])}, "
            "but affinities must be symmetric."
        )
    return np.maximum(matrix, matrix.T, order="C"), names


def _first(faults: Any) -> tuple[int, int] | None:
    return divmod(int(faults.argmax()), len(faults)) if faults.any() else None


def require_room(clones: int) -> None:
    """Refuse a model of this many clones if it cannot fit in memory."""
    size = _BYTES_PER_PAIR * clones**2
    require_memory(f"A B model of {clones:,} clones", size, "use fewer clones")
