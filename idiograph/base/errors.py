"""The errors that a user may want to catch. Any other bad value is a plain ValueError."""


class IdiographError(ValueError):
    """The base of idiograph's own errors. It is a ValueError.

    See Also
    --------
    FitError
    MetricError
    PopulationOverflowError
    ReplayError
    RunFileError
    TimeError
    TooLargeError

    Examples
    --------
    >>> import idiograph as idg
    >>> try:
    ...     idg.simulate(10, seed=1)[11]
    ... except idg.IdiographError as error:
    ...     print(type(error).__name__)
    TimeError
    """


class FitError(IdiographError):
    """The data are valid, but hold too little to fit a power law.

    Attributes
    ----------
    reason : str
        The message without its advice on options.

    See Also
    --------
    fit_power_law, IdiographError

    Examples
    --------
    >>> import idiograph as idg
    >>> try:
    ...     idg.fit_power_law([1, 2])
    ... except idg.FitError as error:
    ...     print(error.reason)
    The data have only 2 distinct positive values (1, 2), but the search for xmin needs 4.
    """

    def __init__(self, reason: str = "", advice: str = "") -> None:
        super().__init__(f"{reason.removesuffix('.')}; {advice}." if advice else reason)
        self.reason = reason


class MetricError(IdiographError):
    """A metric failed, or returned what no table can hold.

    See Also
    --------
    Run.measure, IdiographError

    Examples
    --------
    >>> import idiograph as idg
    >>> try:
    ...     idg.simulate(10, seed=1).measure({"peak": lambda graph: graph.graph["peak"]})
    ... except idg.MetricError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    The metric 'peak' raised KeyError('peak') on D at time 0 ...
    """


class PopulationOverflowError(IdiographError, OverflowError):
    """The parameters drove a population beyond the range of a float.

    See Also
    --------
    simulate, Parameters, IdiographError

    Examples
    --------
    >>> import idiograph as idg
    >>> params = idg.Parameters(clusters=5, proliferation=100, inhibition=0, window_high=1e308)
    >>> try:
    ...     idg.simulate(1000, params=params, seed=1)
    ... except idg.PopulationOverflowError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    Populations overflow at time ...: proliferation (100) exceeds death (0.05), ...
    """


class ReplayError(IdiographError):
    """Replaying a run does not give what was stored, or needs a rule that was not given.

    See Also
    --------
    load, IdiographError

    Examples
    --------
    A run file holds the name of a rule, but not its code:

    >>> import idiograph as idg
    >>> def fading(weights, stimuli, active, params):
    ...     return 1 - 0.01 * active
    >>> idg.simulate(10, seed=1, rule=fading).save("run.h5")
    >>> try:
    ...     idg.load("run.h5")[5]
    ... except idg.ReplayError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    This run was made with the rule fading, whose code a run file does not hold. ...
    >>> idg.load("run.h5", rule=fading)[5].time
    5
    """


class RunFileError(IdiographError):
    """A file is truncated, corrupted, foreign, being written, or of a newer format.

    See Also
    --------
    load, Run.save, IdiographError

    Examples
    --------
    >>> from pathlib import Path
    >>> import idiograph as idg
    >>> _ = Path("notes.txt").write_text("These are notes on a run, and not the run itself.")
    >>> try:
    ...     idg.load("notes.txt")
    ... except idg.RunFileError as error:
    ...     print(error)
    notes.txt is not a run file: it is not in the HDF5 format.
    """


class TimeError(IdiographError, IndexError):
    """An index, as in ``run[t]``, that the run does not have.

    A bad ``time``, ``start`` or ``stop`` given to a function is a plain ValueError.

    See Also
    --------
    Run, IdiographError

    Examples
    --------
    >>> import idiograph as idg
    >>> try:
    ...     idg.simulate(10, seed=1)[11]
    ... except idg.TimeError as error:
    ...     print(error)
    time is 11, but must be an integer from 0 to 10, or a negative one that counts from the end.
    """


class TooLargeError(IdiographError, MemoryError):
    """The work asked for cannot fit in memory, or is over the limit for a movie, timeline or page.

    See Also
    --------
    simulate, explore, IdiographError

    Examples
    --------
    >>> import idiograph as idg
    >>> try:
    ...     idg.simulate(10, params=idg.Parameters(clusters=10_000_000))
    ... except idg.TooLargeError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    A run of ... needs about ... of memory, but only ... is available; ...
    """
