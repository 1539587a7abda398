"""Degree distributions, held as histograms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from idiograph.base.arrays import Floats, Integers, read_only
from idiograph.base.checks import one_of
from idiograph.base.display import Summarised, Summary, first_rows
from idiograph.stats.observations import LARGEST_WHOLE, tally, whole_values
from idiograph.stats.order import warn_if_histogram

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

DEGREE_KINDS = ("in", "out", "total")


class DegreeDistribution(Summarised):
    """How many nodes have each degree. Immutable; pool two with ``+``, or many with `sum`.

    Parameters
    ----------
    values : iterable of int
        One degree for each node. For a histogram use `from_counts` or `from_histogram`, and for
        a graph `degree_distribution`.

    See Also
    --------
    degree_distribution, PooledDistribution, fit_power_law

    Examples
    --------
    >>> import idiograph as idg
    >>> both = idg.DegreeDistribution([0, 1, 1, 3]) + idg.DegreeDistribution.from_counts({1: 4})
    >>> both
    DegreeDistribution.from_counts({0: 1, 1: 6, 3: 1})
    >>> both.mean, both.ccdf.tolist()
    (1.125, [1.0, 0.875, 0.125])
    """

    __slots__ = ("_counts", "_degrees")

    def __init__(self, values: Iterable[float]) -> None:
        degrees = whole_values(values, "degrees")
        warn_if_histogram(degrees)
        self._hold(*tally(degrees))

    @classmethod
    def from_counts(cls, counts: Mapping[Any, Any]) -> DegreeDistribution:
        """Make a distribution from a histogram.

        Parameters
        ----------
        counts : mapping or pandas.Series
            The number of nodes with each degree.

            It is ``{degree: count}``. Degrees with a count of 0 are dropped.

        Returns
        -------
        DegreeDistribution

        See Also
        --------
        DegreeDistribution.from_histogram, degree_distribution

        Examples
        --------
        >>> import idiograph as idg
        >>> degrees = idg.DegreeDistribution.from_counts({1: 6, 2: 3, 8: 1})
        >>> degrees.size, degrees.mean
        (10, 2.0)
        """
        if not hasattr(counts, "items") or hasattr(counts, "columns"):
            raise ValueError(
                f"counts is of type {type(counts).__name__}, but must map each degree to its "
                "count, as in {1: 80, 2: 9}. For a list of counts by degree, use from_histogram."
            )
        pairs = list(counts.items())
        degrees = whole_values([degree for degree, _ in pairs], "degrees")
        return cls._merged(degrees, whole_values([count for _, count in pairs], "counts"))

    @classmethod
    def from_histogram(cls, counts: Iterable[float]) -> DegreeDistribution:
        """Make a distribution from the numbers of nodes with degree 0, 1, 2 and so on.

        Parameters
        ----------
        counts : sequence of int
            The number of nodes with each degree.

            It starts at degree 0, as from ``networkx.degree_histogram`` or ``numpy.bincount``.

        Returns
        -------
        DegreeDistribution

        See Also
        --------
        DegreeDistribution.from_counts, degree_distribution

        Examples
        --------
        >>> import idiograph as idg
        >>> idg.DegreeDistribution.from_histogram([0, 4, 0, 1])
        DegreeDistribution.from_counts({1: 4, 3: 1})
        """
        if hasattr(counts, "items") and not hasattr(counts, "columns"):
            pairs = list(counts.items())
            if any(degree != place for place, (degree, _) in enumerate(pairs)):
                raise ValueError(
                    f"counts is a {type(counts).__name__} whose keys are not 0, 1, 2 and so on. "
                    "If they are the degrees, use from_counts."
                )
            counts = [count for _, count in pairs]
        checked = whole_values(counts, "counts")
        return cls._merged(np.arange(checked.size), checked)

    @classmethod
    def _of(cls, degrees: Integers, counts: Integers) -> DegreeDistribution:
        """Wrap distinct ascending degrees and positive counts, unchecked."""
        distribution = object.__new__(cls)
        distribution._hold(degrees, counts)
        return distribution

    @classmethod
    def _merged(cls, degrees: Integers, counts: Integers) -> DegreeDistribution:
        if (total := counts.sum(dtype=np.float64)) > LARGEST_WHOLE:
            raise ValueError(f"The counts total {total:.3g}, but the limit is {LARGEST_WHOLE:,}.")
        distinct, position = np.unique(degrees, return_inverse=True)
        merged = np.bincount(position, weights=counts).astype(np.int64)
        return cls._of(distinct[merged > 0], merged[merged > 0])

    def _hold(self, degrees: Integers, counts: Integers) -> None:
        # The arrays are copied, so that the caller cannot change the histogram afterwards.
        self._degrees = read_only(degrees.astype(np.int64))
        self._counts = read_only(counts.astype(np.int64))

    @property
    def degrees(self) -> Integers:
        """The distinct degrees seen, ascending; 0 is included."""
        return self._degrees

    @property
    def counts(self) -> Integers:
        """The number of nodes with each of `degrees`."""
        return self._counts

    @property
    def size(self) -> int:
        """The number of nodes counted."""
        return int(self._counts.sum())

    @property
    def probabilities(self) -> Floats:
        """P(K = k) for each k in `degrees`."""
        return self._counts / self.size

    @property
    def ccdf(self) -> Floats:
        """P(K ≥ k) for each k in `degrees`; it starts at 1."""
        return np.asarray(self._counts[::-1].cumsum()[::-1] / self.size)

    @property
    def mean(self) -> float:
        """The mean degree; NaN if there are no nodes."""
        total = float((self._degrees.astype(np.float64) * self._counts).sum())
        return total / self.size if self._counts.size else math.nan

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each degree seen.

        Returns
        -------
        pandas.DataFrame
            ``degree``, ``count``, ``probability`` and ``ccdf``.

        See Also
        --------
        PooledDistribution.to_frame, plot_distribution

        Examples
        --------
        >>> import idiograph as idg
        >>> idg.DegreeDistribution([0, 1, 1, 3]).to_frame()
           degree  count  probability  ccdf
        0       0      1         0.25  1.00
        1       1      2         0.50  0.75
        2       3      1         0.25  0.25
        """
        import pandas as pd

        return pd.DataFrame(
            {
                "degree": self._degrees,
                "count": self._counts,
                "probability": self.probabilities,
                "ccdf": self.ccdf,
            }
        )

    def __add__(self, other: DegreeDistribution) -> DegreeDistribution:
        if not isinstance(other, DegreeDistribution):
            return NotImplemented
        return self._merged(
            np.concatenate((self._degrees, other._degrees)),
            np.concatenate((self._counts, other._counts)),
        )

    def __radd__(self, other: int) -> DegreeDistribution:
        # sum() begins with 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DegreeDistribution):
            return NotImplemented
        same_degrees = np.array_equal(self._degrees, other._degrees)
        return same_degrees and np.array_equal(self._counts, other._counts)

    def __hash__(self) -> int:
        return hash((self._degrees.tobytes(), self._counts.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._degrees, self._counts)  # This makes copies read-only too.

    def _facts(self) -> list[tuple[str, str]]:
        if not self.size:
            return [("nodes", "0")]
        return [
            ("nodes", f"{self.size:,}"),
            ("degrees", f"from {self._degrees[0]:,} to {self._degrees[-1]:,}"),
            ("mean", f"{self.mean:.4g}"),
        ]

    def _summary(self) -> Summary:
        columns = zip(self._degrees, self._counts, self.probabilities, self.ccdf, strict=True)
        rows = (
            (f"{k:,}", f"{count:,}", f"{p:.3g}", f"{ccdf:.3g}") for k, count, p, ccdf in columns
        )
        table = first_rows(("degree k", "nodes", "P(k)", "P(K ≥ k)"), rows, self._degrees.size)
        return Summary("Degree distribution", self._facts(), table)

    def __repr__(self) -> str:
        if self._degrees.size <= 12:
            counts = dict(zip(self._degrees.tolist(), self._counts.tolist(), strict=True))
            return f"DegreeDistribution.from_counts({counts})"
        return (
            f"<DegreeDistribution of {self.size:,} nodes: degrees {self._degrees[0]} to "
            f"{self._degrees[-1]}, mean {self.mean:.4g}>"
        )


def degree_distribution(graph: nx.Graph, kind: str = "total") -> DegreeDistribution:
    """Count the nodes of each degree in any networkx graph or view.

    Degrees are networkx's: weights are ignored, parallel edges count separately, and a
    self-loop adds 2 to the total degree.

    Parameters
    ----------
    graph : Snapshot or networkx.Graph
        The network: a snapshot, a view or a networkx graph of your own.
    kind : {"total", "in", "out"}, default "total"
        Which edges of a node to count: all, those that enter it, or those that leave it.

        An undirected graph has only "total".

    Returns
    -------
    DegreeDistribution

    See Also
    --------
    DegreeDistribution, Ensemble.degree_distribution, fit_power_law, plot_distribution

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> idg.degree_distribution(nx.DiGraph([(0, 2), (1, 2)]), "in")
    DegreeDistribution.from_counts({0: 2, 2: 1})
    """
    one_of("kind", kind, DEGREE_KINDS)
    if not hasattr(graph, "is_multigraph"):
        if not hasattr(getattr(graph, "graph", None), "is_multigraph"):
            raise ValueError(
                f"graph is of type {type(graph).__name__}, but must be a networkx graph or a "
                "snapshot."
            )
        graph = graph.graph
    if kind != "total" and not graph.is_directed():
        raise ValueError(f"kind is {kind!r}, but an undirected graph has only 'total' degrees.")
    pairs = graph.degree if kind == "total" else getattr(graph, f"{kind}_degree")
    return DegreeDistribution._of(*tally(np.array([degree for _, degree in pairs], np.int64)))
