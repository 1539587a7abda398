"""The way in: `simulate`."""

from __future__ import annotations

from collections.abc import Iterable

from idiograph.base.resources import checked_threads
from idiograph.graphs.inputs import Populations
from idiograph.model.interventions.protocol import Intervention
from idiograph.model.parameters import Parameters
from idiograph.model.rules import Rule
from idiograph.run.recording.recorder import Recorder
from idiograph.run.run import Run
from idiograph.run.setup import checked_setup
from idiograph.run.start import Initial, read_start, warn_of_losses


def simulate(
    steps: int,
    *,
    params: Parameters | None = None,
    seed: int | None = None,
    interventions: Iterable[Intervention] = (),
    initial: Initial | None = None,
    populations: Populations | None = None,
    rule: Rule | None = None,
    precision: str = "double",
    threads: int | None = None,
    checkpoint_every: int | None = None,
    progress: bool = False,
) -> Run:
    """Simulate the immune network.

    Parameters
    ----------
    steps : int
        The run has the times 0 to `steps`.
    params : Parameters, optional
        The paper's by default, with as many clusters as `initial` has.
    seed : int, optional
        From 0 to 2⁶⁴ − 1. The same seed gives the same bits on any CPU. By default one is
        drawn, and kept in ``run.seed``.
    interventions : iterable of interventions
        `Injection`, `Transfer`, `SelfAntigen`, `Knockout`, `SetWeight`, `SetParameters` and
        `Reseed`. Those at one time act in the order given.
    initial : array_like, networkx.DiGraph or Snapshot, optional
        The weights at time 0: a matrix whose ``[i, j]`` is the edge i→j, or a graph whose edges
        have ``weight`` and whose nodes may have ``population`` and ``antigen``. Unless the nodes
        are 0..N−1 they are numbered in the graph's order, and ``run.labels`` keeps their names.
        By default the weights are uniform on [0, 2]. A snapshot gives its state alone, at a new
        time 0: `Run.branch` goes on with all the rest.
    populations : number, array_like or mapping from node to number, optional
        The populations at time 0. By default the graph's, or else uniform on [0, 1].
    rule : callable, optional
        Your own specificity rule, ``rule(weights, stimuli, active, params)``. It gets three
        read-only arrays [source, target] and returns the factor k that multiplies each weight.
        A function of one edge under `edge_rule` is compiled, and far faster.
    precision : {"double", "single"}
        "single" holds the weights as float32: half the memory, and up to twice as fast. It has its
        own noise, so a seed gives another run of the same model.
    threads : int, optional
        By default all cores, for a network large enough to gain. It never changes a result.
    checkpoint_every : int, optional
        Steps between the stored states from which ``run[t]`` replays. It trades memory for
        speed, and never changes a result.
    progress : bool, default False
        Show a progress bar on a terminal or in a notebook.

    Returns
    -------
    Run

    Raises
    ------
    ValueError
        For a bad option, a run that cannot fit in memory, or populations that overflow.

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(1000, seed=1, interventions=[idg.Injection(500, 7, 150)])
    >>> len(run), run[500].graph.nodes[7]["antigen"]
    (1001, 150.0)
    """
    start = read_start(initial, populations, params)
    setup = checked_setup(
        steps,
        start,
        params=params,
        seed=seed,
        interventions=interventions,
        rule=rule,
        precision=precision,
    )
    warn_of_losses(initial, setup.dynamics, params_given=params is not None)
    threads = checked_threads(threads)
    recorder = Recorder.starting(setup, threads=threads, checkpoint_every=checkpoint_every)
    return Run(recorder.finish(progress=progress), threads)
