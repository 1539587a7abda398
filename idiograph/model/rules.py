"""Users' own equations. `Rules` is all the code of theirs on which a run depends."""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, update_wrapper
from threading import Lock
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Mask, read_only
from idiograph.base.errors import PopulationOverflowError, ReplayError
from idiograph.base.pickling import by_value
from idiograph.base.user_errors import first_line_of, function_name, users_line
from idiograph.model.compiling import Cluster, ClusterCode, EdgeCode, frozen
from idiograph.model.kernels.clusters import RuledEdge
from idiograph.model.parameters import Parameters
from idiograph.model.precision import Precision

RULE_OPTIONS = ("rule", "cluster_rule")

EdgeFunction = Callable[[float, float, float, Parameters], float]
Compiler = Callable[[Any, Precision], Any]


def edge_rule(function: EdgeFunction) -> EdgeRule:
    """Make a function of one edge a specificity rule that is compiled into the kernel.

    It is called for each edge within the window, and returns the factor k that multiplies its
    weight. Other edges have k = 1. Pass the result as ``rule=``.

    Parameters
    ----------
    function : callable
        ``function(weight, stimulus, strongest, params)``, where `strongest` is the largest
        stimulus on the edge's target within the window. It may use what numba compiles:
        arithmetic, ``if``, ``math``, NumPy's scalar functions, and helpers under ``numba.njit``.

    Returns
    -------
    callable
        The rule, which can still be called as the function.

    See Also
    --------
    simulate, Parameters

    Examples
    --------
    >>> import idiograph as idg
    >>> @idg.edge_rule
    ... def steeper(weight, stimulus, strongest, params):
    ...     return 1 + params.plasticity * ((stimulus / strongest) ** 2 - params.pivot)
    >>> idg.simulate(100, seed=1, rule=steeper).rule_name
    'steeper'
    """
    return EdgeRule(_checked(function, "edge_rule", "weight, stimulus, strongest, params"))


def cluster_rule(function: Callable[[Any, Parameters], tuple[float, float]]) -> ClusterRule:
    """Make a function of one cluster the equations of population and antigen, compiled.

    It is called for each cluster in each step, and returns its next population and antigen. Both
    are clipped at 0, and what is held stays held. Pass the result as ``cluster_rule=``.

    Parameters
    ----------
    function : callable
        ``function(cluster, params)``. `cluster` has ``index``, ``time``, ``population``,
        ``antigen``, ``stimulation`` (h⁺) and ``inhibition`` (h⁻), all of the time t, and
        ``next_population`` and ``next_antigen``, which the paper's equations give for t + 1. The
        function may use what `edge_rule` allows, and read NumPy arrays by ``cluster.index``.

    Returns
    -------
    callable
        The rule, which can still be called as the function.

    See Also
    --------
    edge_rule, simulate, Parameters

    Examples
    --------
    An antigen that replicates:

    >>> import idiograph as idg
    >>> @idg.cluster_rule
    ... def infection(cluster, params):
    ...     return cluster.next_population, cluster.next_antigen * 1.1
    >>> dose = idg.Injection(0, 7, 150)
    >>> run = idg.simulate(100, seed=1, cluster_rule=infection, interventions=[dose])
    >>> bool(run.antigen[-1, 7] > 150)
    True
    """
    return ClusterRule(_checked(function, "cluster_rule", "cluster, params"))


def _checked(function: Any, decorator: str, arguments: str) -> Any:
    function = getattr(function, "py_func", function)  # It may be under numba.njit already.
    if (
        not inspect.isfunction(function)
        or function.__code__.co_argcount != arguments.count(",") + 1
    ):
        raise ValueError(f"{decorator} got {function!r}, but needs a function of ({arguments}).")
    return function


class _Decorated:
    """A function that is compiled when a run needs it."""

    _CODE: ClassVar[Any]

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        update_wrapper(self, function)
        self._compiled: dict[tuple[Any, ...], CompiledRule] = {}
        self._lock = Lock()

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.__wrapped__(*arguments, **named)

    def compiled(self, precision: Precision) -> CompiledRule:
        """Return it compiled with the values that it refers to now. New values compile anew."""
        function, fingerprint = frozen(self.__wrapped__)
        with self._lock:
            if (key := (precision, fingerprint)) not in self._compiled:
                self._compiled[key] = CompiledRule(function, type(self)._CODE, precision)
            return self._compiled[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (type(self), by_value(self.__wrapped__))


class EdgeRule(_Decorated):
    """A function under `edge_rule`."""

    _CODE = EdgeCode


class ClusterRule(_Decorated):
    """A function under `cluster_rule`."""

    _CODE = ClusterCode


@lru_cache(16)
def _unpickled(kind: Callable[..., Any], function: bytes, *options: Any) -> Any:
    """Return a rule from another process. The cache lets a worker compile it only once."""
    return kind(pickle.loads(function), *options)


class CompiledRule:
    """A rule as it stood when a run began: nothing that the user does later changes it."""

    def __init__(self, function: Any, compiler: Compiler, precision: Precision) -> None:
        self.func, self._options = function, (compiler, precision)  # named as in functools.partial
        self.machine_code = compiler(function, precision)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (CompiledRule, by_value(self.func), *self._options)


Rule = Callable[[Floats, Floats, Mask, Parameters], ArrayLike] | EdgeRule


@dataclass(frozen=True)
class ArrayRule:
    """A specificity rule that NumPy evaluates. It may read values that the user changes later."""

    func: Callable[..., Any]

    def learned_weights(
        self,
        weights: Floats,
        drive: Floats,
        params: Parameters,
        noise: Floats,
        time: int,
        precision: Precision,
    ) -> Floats:
        """Return w(t+1), from w, x + a and ρ of time t. The rule sees float64."""
        limits = precision.rounded(params)
        with np.errstate(over="ignore"):
            stimuli = read_only((weights * drive[:, None]).astype(np.float64, "C", copy=False))
        weights = read_only(weights.astype(np.float64, "C"))
        active = (limits["window_low"] <= stimuli) & (stimuli <= limits["window_high"])
        np.fill_diagonal(active, False)
        which = f"The rule {function_name(self.func)}"
        try:
            factor = np.asarray(self.func(weights, stimuli, read_only(active), params))
        except Exception as error:
            raise _raised(which, error, time) from error
        if factor.dtype.kind not in "fiu" or factor.shape not in (weights.shape, ()):
            raise ValueError(
                f"{which} returned {factor.dtype} values of shape {factor.shape} at time {time}, "
                f"but must return real numbers of shape {weights.shape}."
            )
        factor = np.array(np.broadcast_to(factor, weights.shape), dtype=np.float64)
        np.fill_diagonal(factor, 1.0)
        if not np.isfinite(factor).all():
            source, target = np.argwhere(~np.isfinite(factor))[0]
            raise _not_finite(which, factor[source, target], source, target, time)
        with np.errstate(over="ignore"):
            learned: Floats = np.clip(factor * weights + noise, 0.0, limits["max_weight"]) + 0.0
        if precision.least_weight:
            learned[(learned > 0) & (learned < precision.least_weight)] = precision.least_weight
        return learned


def _raised(which: str, error: Exception, time: int) -> ValueError:
    return ValueError(f"{which} raised {error!r} at time {time}{users_line(error)}.")


def _not_finite(which: str, factor: float, source: int, target: int, time: int) -> ValueError:
    return ValueError(
        f"{which} returned {factor} for the edge {source}→{target} at time {time}, "
        "but every factor must be finite."
    )


@dataclass(frozen=True, eq=False)
class Rules:
    """A run's rules, by the names of their options. It is false if the model is the paper's.

    Files hold only the `names`, so a run that was loaded may lack the `code`.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    code: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, rule: Rule | None = None, cluster_rule: ClusterRule | None = None) -> Rules:
        """Return the rules that these options give."""
        if isinstance(rule, ClusterRule):
            raise ValueError(
                f"rule is the cluster rule {function_name(rule)}. Give it as cluster_rule."
            )
        if rule is not None and not callable(rule):
            raise ValueError(
                f"rule is {rule!r}, but must be a function of (weights, stimuli, active, params)."
            )
        if cluster_rule is not None and not isinstance(cluster_rule, ClusterRule):
            shown = function_name(cluster_rule) if callable(cluster_rule) else repr(cluster_rule)
            raise ValueError(
                f"cluster_rule is {shown}, but must be a function of (cluster, params) with the "
                "line @idg.cluster_rule above it."
            )
        given = {"rule": rule, "cluster_rule": cluster_rule}
        code = {option: function for option, function in given.items() if function is not None}
        return cls({option: function_name(function) for option, function in code.items()}, code)

    def __or__(self, other: Rules) -> Rules:
        return Rules({**self.names, **other.names}, {**self.code, **other.code})

    def __bool__(self) -> bool:
        return bool(self.names)

    def __str__(self) -> str:
        return " and ".join(map(self.described, self.names))

    def described(self, option: str) -> str:
        """Return one of them in words, such as "the rule steeper"."""
        return f"the {option.replace('_', ' ')} {self.names[option]}"

    def compiled(self, precision: Precision) -> Rules:
        """Return the rules as a run keeps them."""
        code = {
            option: rule.compiled(precision) if isinstance(rule, _Decorated) else rule
            for option, rule in self.code.items()
        }
        return replace(self, code=code)

    def with_code(self, given: Rules, whose: object) -> Rules:
        """Return these names, of the run `whose`, with the code that the user has given again."""
        for option, name in given.names.items():
            if option not in self.names:
                raise ValueError(f"{option} is {name}, but {whose} was made without one.")
        return Rules(self.names, given.code)

    def require_code(self) -> None:
        """Refuse to simulate if a rule is known only by its name."""
        for option in self.names:
            if option not in self.code:
                raise ReplayError(
                    f"This run was made with {self.described(option)}, whose code a run file does "
                    f"not hold. To replay it, give the function: load(path, {option}=...) in "
                    f"Python, or --{option.replace('_', '-')} FILE.py:NAME on the command line."
                )

    @property
    def of_arrays(self) -> ArrayRule | None:
        """The specificity rule, if it is one that NumPy evaluates."""
        rule = self.code.get("rule")
        return None if rule is None or isinstance(rule, CompiledRule) else ArrayRule(rule)

    def address(self, option: str, lists_edges: bool = False) -> int:
        """Return the address at which a kernel calls a compiled rule, or 0."""
        rule = self.code.get(option)
        return rule.machine_code.address(lists_edges) if isinstance(rule, CompiledRule) else 0

    def edge_error(self, edges: Sequence[RuledEdge], params: Parameters, time: int) -> ValueError:
        """Return why the compiled edge rule failed on one of these edges."""
        which = f"The rule {self.names['rule']}"
        for edge in edges:
            if not np.isfinite(edge.factor):
                return _not_finite(which, edge.factor, edge.source, edge.target, time)
        # Compiled code cannot say what it raised, or where, so Python tries the same edges.
        try:
            for edge in edges:
                if params.window_low <= edge.stimulus <= params.window_high:
                    self.code["rule"].func(edge.weight, edge.stimulus, edge.strongest, params)
        except Exception as error:
            return _raised(which, error, time)
        return ValueError(
            f"{which} raised an error for an edge into {edges[0].target} at time {time}."
        )

    def cluster_error(
        self, index: int, values: list[float], params: Parameters, time: int
    ) -> ValueError:
        """Return why the cluster rule failed. `values` are what it got, and then what it gave."""
        which, function = (
            f"The cluster rule {self.names['cluster_rule']}",
            self.code["cluster_rule"].func,
        )
        *given, population, antigen = values
        if population == antigen == 0:  # It gave nothing. Python can say what it raised, and where.
            try:
                function(Cluster(index, time, *given), params)
            except Exception as error:
                return _raised(f"For cluster {index}, t{which[1:]}", error, time)
            return ValueError(f"{which} raised an error for cluster {index} at time {time}.")
        kind = ValueError if np.isnan([population, antigen]).any() else PopulationOverflowError
        return kind(
            f"{which} returned the population {population:g} and the antigen {antigen:g} for "
            f"cluster {index} at time {time}{first_line_of(function)}, but both must be finite "
            "numbers in the run's precision."
        )


NO_RULES = Rules()
