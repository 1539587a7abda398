"""The two ways to get a run: `simulate` and `load`."""

from __future__ import annotations

from collections.abc import Iterable

from idiograph.base.checks import seed_or_drawn
from idiograph.base.files.atomic import PathLike
from idiograph.base.resources import checked_threads
from idiograph.base.warning import warn
from idiograph.graphs.arrays import Populations
from idiograph.model.interventions import Decide, Intervention
from idiograph.model.parameters import Parameters
from idiograph.model.rules import ClusterRule, Rule, Rules
from idiograph.run.recording import Recorder
from idiograph.run.run import Run
from idiograph.run.setup import Maker, Recipe, warn_of_losses
from idiograph.run.start import Initial, Topology


def simulate(
    steps: int,
    *,
    params: Parameters | None = None,
    seed: int | None = None,
    interventions: Iterable[Intervention | Decide] | Maker = (),
    topology: Topology | Maker | None = None,
    initial: Initial | Maker | None = None,
    populations: Populations | Maker | None = None,
    rule: Rule | None = None,
    cluster_rule: ClusterRule | None = None,
    precision: str = "double",
    traces: Iterable[int | str] | None = None,
    threads: int | None = None,
    checkpoint_every: int | None = None,
    progress: bool = False,
) -> Run:
    """Simulate the immune network.

    Parameters
    ----------
    steps : int
        The number of steps to simulate.

        The run has the times 0 to `steps`.
    params : Parameters, optional
        The model's parameters. By default the paper's. `topology` or `initial` decides N.
    seed : int, optional
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        The same seed gives the same bits on any CPU. By default one is drawn, and kept in
        ``run.seed``.
    interventions : iterable of interventions, optional
        What is done to the network on the way: any of `Injection`, `Transfer`, `SelfAntigen`,
        `Knockout`, `SetWeight`, `SetParameters`, `Reseed` and `Decide`. Times count from the
        run's start, and those at one time act in the order given.
    topology : networkx.Graph, scipy.sparse array or array_like, optional
        The only pairs that can ever be edges: those of a graph, both ways if it is undirected, or
        the nonzero ``[source, target]`` of a matrix. It decides N, and its weights are ignored. By
        default all pairs can, as in the paper.
    initial : array_like, networkx.DiGraph or Snapshot, optional
        The weights at time 0: a matrix whose ``[i, j]`` is the edge i→j, a graph whose edges have
        ``weight`` and whose nodes may have ``population`` and ``antigen``, or a snapshot. By
        default they are uniform on [0, 2].

        Unless a graph's nodes are 0..N−1 they are numbered in its order, or in the topology's, and
        ``run.labels`` keeps their names. A snapshot gives its state alone, at a new time 0:
        `Run.branch` goes on with all the rest.
    populations : float, array_like or mapping, optional
        The populations at time 0: one number for all, one for each in order, or
        ``{node: population}``.

        By default those of `initial`, or else uniform on [0, 1].
    rule : callable, optional
        Your own specificity rule: a function of one edge under `edge_rule`, or the far slower
        ``rule(weights, stimuli, active, params)``, which gets three read-only arrays [source,
        target] and returns the factor k that multiplies each weight.
    cluster_rule : callable, optional
        Your own equations for population and antigen: a function under `cluster_rule`.
    precision : {"double", "single"}, default "double"
        "single" holds the weights as float32: half the memory, and up to twice as fast. It has its
        own noise, so a seed gives another run of the same model.
    traces : iterable of int or str, optional
        The clusters whose population and antigen are kept at every step.

        Dosed clusters always are, and `Run.traces` gets any other by replay. By default all are
        kept if they are small beside the memory, and otherwise those that interventions name.
    threads : int, optional
        The most threads to use, which never changes a result. By default up to one for each core.
    checkpoint_every : int, optional
        The steps between the stored states from which ``run[t]`` replays. It trades memory for
        speed, and never changes a result.
    progress : bool, default False
        Show a progress bar in a notebook, or for long work on a terminal.

    Returns
    -------
    Run
        A sequence of snapshots, one for each time.

    Raises
    ------
    ValueError
        For a bad option.
    TooLargeError
        If the run cannot fit in memory.
    PopulationOverflowError
        If a population outgrows the range of a float.

    See Also
    --------
    Parameters, Run, ensemble, load

    Notes
    -----
    `topology`, `initial`, `populations` and `interventions` may be functions that return them. One
    with an argument ``rng`` gets a NumPy generator that depends only on the
    run's seed and the option.

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(1000, seed=1, interventions=[idg.Injection(500, 7, 150)])
    >>> run
    <Run of 1000 steps: 100 clusters, seed 1, 1 intervention>
    >>> run[500].graph.nodes[7]["antigen"]
    150.0

    Start from a network of your own:

    >>> import networkx as nx
    >>> graph = nx.DiGraph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 1})])
    >>> idg.simulate(10, topology=graph, initial=graph, seed=1).labels
    ('a', 'b', 'c')
    """
    recipe = Recipe.of(
        steps,
        params,
        Rules.of(rule, cluster_rule),
        precision,
        topology=topology,
        initial=initial,
        populations=populations,
        interventions=interventions,
    )
    setup = recipe.at({}).setup(seed_or_drawn(seed))
    warn_of_losses(setup, initial, params_given=params is not None)
    threads = checked_threads(threads)
    traced = None if traces is None else setup.dynamics.clusters("traces", traces)
    recorder = Recorder.starting(
        setup, threads=threads, traced=traced, checkpoint_every=checkpoint_every
    )
    return Run(recorder.finish(progress=progress), threads)


def load(
    path: PathLike,
    *,
    rule: Rule | None = None,
    cluster_rule: ClusterRule | None = None,
    threads: int | None = None,
) -> Run:
    """Open a run that `Run.save` or ``idiograph run`` wrote.

    The whole file is read and checked. Before a step is handed out, the replay around it is
    compared with the stored checkpoints, and a difference is an error. A compact file is
    simulated again at once, and compared with its digests.

    Parameters
    ----------
    path : str or path
        A run file, or the folder that ``idiograph run`` wrote.
    rule : callable, optional
        Your own specificity rule: a function of one edge under `edge_rule`, or the far slower
        ``rule(weights, stimuli, active, params)``, which gets three read-only arrays [source,
        target] and returns the factor k that multiplies each weight.

        Give the one that the run was made with, if it had one. Without it the traces and
        checkpoints can be read, and other times raise an error that names the rule.
    cluster_rule : callable, optional
        Your own equations for population and antigen: a function under `cluster_rule`.

        Give the one that the run was made with, likewise.
    threads : int, optional
        The most threads to use, which never changes a result. By default up to one for each core.

    Returns
    -------
    Run

    Raises
    ------
    RunFileError
        If the file is truncated, corrupted, no run file, or of a newer format.
    ReplayError
        If a compact file needs a rule that was not given, or does not give its run again.

    See Also
    --------
    Run.save, simulate, load_ensemble, read_graph

    Examples
    --------
    >>> import idiograph as idg
    >>> idg.simulate(100, seed=1).save("run.h5")
    >>> idg.load("run.h5")
    <Run of 100 steps: 100 clusters, seed 1>
    """
    from idiograph.run.run_file import read_stored, regrown  # h5py is slow to import

    threads = checked_threads(threads)
    stored = read_stored(path, Rules.of(rule, cluster_rule))
    record = stored.record
    if stored.digests:
        record = regrown(record, stored.steps, list(stored.digests), threads)
    if stored.plan:
        warn(
            f"{path} is an unfinished run that ends at step {record.steps}. "
            "To finish it, use idiograph run --resume."
        )
    return Run(record, threads)
