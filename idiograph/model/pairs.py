"""The pairs of clusters that can be edges, and all that depends on how their values are held.

An array of values by pair, such as weights or a mask of edges, has the shape ``pairs.shape``, after
any leading axis of times. Every pair has an id, and ids ascend with the source and then the target.
So ``np.flatnonzero(mask)`` gives the ids of a mask, and ``weights[mask]`` their weights.
"""

import hashlib
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from idiograph.base.arrays import Floats, Integers, Mask, read_only
from idiograph.model.kernels import noise, scans
from idiograph.model.kernels.clusters import Kernel
from idiograph.model.kernels.dense import DenseKernel
from idiograph.model.kernels.sparse import SparseKernel
from idiograph.model.precision import DOUBLE, SINGLE, Precision

Values = NDArray[Any]


class Pairs(ABC):
    """Which pairs a run has. `into` chooses each cluster's incoming edges, or its outgoing ones."""

    clusters: int

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of pairs, which is the most edges that there can be."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of the values of one time."""

    @property
    def size(self) -> int:
        """The number of values of one time, which is more than any id."""
        return math.prod(self.shape)

    @abstractmethod
    def ids(self, sources: Any, targets: Any) -> Any:
        """Return the ids of pairs. A pair that can be no edge may get −1."""

    @abstractmethod
    def ends(self, ids: Integers) -> tuple[Integers, Integers]:
        """Return the sources and the targets of pairs."""

    def index(self, ids: Any) -> tuple[Any, ...]:
        """Return what picks these pairs from an array of values."""
        return ..., *np.unravel_index(ids, self.shape)

    @abstractmethod
    def from_rows(self, rows: Values) -> Values:
        """Return a view [time, ...] on the rows in which the kernel has kept weights."""

    @abstractmethod
    def public(self, values: Floats) -> Any:
        """Return one time's values as users get them: a read-only matrix [source, target]."""

    @abstractmethod
    def of_sources(self, values: Floats) -> Floats:
        """Return values [time, cluster] for each pair's source, to multiply weights with."""

    @abstractmethod
    def strong(self, weights: Floats, f: float, *, into: bool) -> Mask:
        """Return the edges [time, ...] with at least the share f of their cluster's heaviest."""

    @abstractmethod
    def largest(self, weights: Floats, *, into: bool) -> Floats:
        """Return each cluster's heaviest weight, as [time, cluster]."""

    @abstractmethod
    def sums(self, values: Values, kind: DTypeLike, *, into: bool) -> Values:
        """Return the sum over each cluster's edges, as [time, cluster]. A mask gives degrees."""

    @abstractmethod
    def leaders(
        self, weights: Floats, *, into: bool, earlier: Integers | None = None, share: float = np.inf
    ) -> Integers:
        """Return the other end of each cluster's heaviest edge, as [time, cluster]; −1 is none.

        Ties go to the first. But a leader of the time before, at first one of `earlier`, stays
        while its weight is at least that `share` of the heaviest.
        """

    @abstractmethod
    def draws(self, seed: int, time: int, precision: Precision) -> Floats:
        """Return the integers that the noise stream draws for the step from `time`."""

    @abstractmethod
    def kernel(self, precision: Precision, threads: int) -> Kernel:
        """Return a kernel without a state."""

    def noise(self, seed: int, time: int, mutation: float, precision: Precision) -> Floats:
        """Return ρ of the step from `time` to `time` + 1."""
        return self._without_loops(self.draws(seed, time, precision) * (mutation / noise.DRAW_SPAN))

    def initial_weights(self, seed: int, precision: Precision) -> Floats:
        """Return weights uniform on (0, 2). Both precisions have the same, up to rounding."""
        weights = self.draws(seed, noise.INITIAL_WEIGHTS, DOUBLE)
        weights *= 2 / noise.DRAW_SPAN
        weights += 1.0
        return self._without_loops(weights).astype(precision.real)

    def _without_loops(self, values: Floats) -> Floats:
        return values


@dataclass(frozen=True)
class AllPairs(Pairs):
    """The paper's complete topology. Values are matrices [source, target] with a zero diagonal.

    They may lie in memory in either order, but the kernel's, target by target, is the fast one.
    """

    clusters: int

    @property
    def count(self) -> int:
        return self.clusters * (self.clusters - 1)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.clusters, self.clusters

    def ids(self, sources: Any, targets: Any) -> Any:
        return sources * self.clusters + targets

    def ends(self, ids: Integers) -> tuple[Integers, Integers]:
        sources = ids // self.clusters
        return sources, ids - sources * self.clusters  # several times as fast as np.divmod

    def from_rows(self, rows: Values) -> Values:
        return rows.reshape(-1, *self.shape).swapaxes(1, 2)

    def public(self, values: Floats) -> Floats:
        return read_only(values)

    def of_sources(self, values: Floats) -> Floats:
        return values[:, :, None]

    def strong(self, weights: Floats, f: float, *, into: bool) -> Mask:
        if transposed := not weights.flags.c_contiguous:
            weights = weights.swapaxes(1, 2)
        rows, masks = scans.locked(weights), np.empty(weights.shape, bool)
        scans.mark_strong(rows, rows.view(f"i{rows.itemsize}"), into == transposed, f, masks)
        return masks.swapaxes(1, 2) if transposed else masks

    def largest(self, weights: Floats, *, into: bool) -> Floats:
        return np.asarray(weights.max(axis=1 if into else 2))

    def sums(self, values: Values, kind: DTypeLike, *, into: bool) -> Values:
        values = values.view(np.uint8) if values.dtype == bool else values  # which sums faster
        return np.asarray(values.sum(axis=1 if into else 2, dtype=kind))

    def leaders(
        self, weights: Floats, *, into: bool, earlier: Integers | None = None, share: float = np.inf
    ) -> Integers:
        rows = scans.locked(weights.swapaxes(1, 2) if into else weights)
        earlier = np.full(self.clusters, -1) if earlier is None else earlier
        return scans.follow_leaders(rows, earlier, share)

    def draws(self, seed: int, time: int, precision: Precision) -> Floats:
        return noise.draws(seed, time, self.clusters, self.clusters, precision)

    def kernel(self, precision: Precision, threads: int) -> Kernel:
        return DenseKernel(self.clusters, precision, threads)

    def _without_loops(self, values: Floats) -> Floats:
        np.fill_diagonal(values, 0.0)
        return values


class FixedPairs(Pairs):
    """A topology. Values are flat arrays, in which the pairs of a source follow each other."""

    def __init__(self, starts: Values, targets: Values) -> None:
        """Take over the index arrays of a CSR matrix that has no repeats and no diagonal."""
        self.clusters = len(starts) - 1
        self.starts = read_only(np.ascontiguousarray(starts, np.int64))
        self.targets = read_only(np.ascontiguousarray(targets, np.int32))

    @cached_property
    def digest(self) -> str:
        """A SHA-256 that tells it from every other topology."""
        digest = hashlib.sha256(self.starts.astype("<i8", copy=False).data)
        digest.update(self.targets.astype("<i4", copy=False).data)
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, FixedPairs) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash((self.clusters, self.count))

    def __reduce__(self) -> tuple[Any, ...]:
        return FixedPairs, (self.starts, self.targets)  # which makes them read-only again

    @property
    def count(self) -> int:
        return len(self.targets)

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.count,)

    def ids(self, sources: Any, targets: Any) -> Any:
        ends = (np.array(end, np.int64).ravel() for end in (sources, targets))
        return scans.find_pairs(self.starts, self.targets, *ends).reshape(np.shape(sources))

    def ends(self, ids: Integers) -> tuple[Integers, Integers]:
        return np.searchsorted(self.starts, ids, "right") - 1, self.targets[ids].astype(np.int64)

    def index(self, ids: Any) -> tuple[Any, ...]:
        return ..., ids

    def from_rows(self, rows: Values) -> Values:
        return rows

    def matrix(self, values: Values) -> Any:
        """Return a CSR array that has all the pairs, and shares these values and the indices."""
        from scipy.sparse import csr_array

        starts = self.starts.astype(np.int32 if self.count < 2**31 else np.int64)
        matrix = csr_array((values, self.targets, starts), shape=(self.clusters,) * 2)
        matrix.has_canonical_format = True
        return matrix

    def public(self, values: Floats) -> Any:
        matrix = self.matrix(values).copy()
        matrix.eliminate_zeros()
        for array in (matrix.data, matrix.indices, matrix.indptr):
            array.flags.writeable = False
        return matrix

    def of_sources(self, values: Floats) -> Floats:
        return np.repeat(values, np.diff(self.starts), axis=1)

    def strong(self, weights: Floats, f: float, *, into: bool) -> Mask:
        least = f * self.largest(weights, into=into)
        return scans.mark_at_least(self.starts, self.targets, scans.locked(weights), least, into)

    def largest(self, weights: Floats, *, into: bool) -> Floats:
        return scans.fold_by_cluster(self.starts, self.targets, scans.locked(weights), into, False)

    def sums(self, values: Values, kind: DTypeLike, *, into: bool) -> Values:
        values = scans.locked(values.view(np.uint8) if values.dtype == bool else values)
        return scans.fold_by_cluster(self.starts, self.targets, values, into, True).astype(kind)

    def leaders(
        self, weights: Floats, *, into: bool, earlier: Integers | None = None, share: float = np.inf
    ) -> Integers:
        earlier = np.full(self.clusters, -1) if earlier is None else earlier
        rows = self.starts, self.targets, scans.locked(weights)
        return scans.follow_listed_leaders(*rows, into, earlier, share)

    def draws(self, seed: int, time: int, precision: Precision) -> Floats:
        return noise.listed_draws(seed, time, self.starts, precision)

    def kernel(self, precision: Precision, threads: int) -> Kernel:
        return SparseKernel(self.starts, self.targets, precision, threads)


class UnknownPairs(FixedPairs):
    """Stands for a topology of which only the size is at hand. Nothing can be computed on it."""

    def __init__(self, clusters: int, count: int) -> None:
        self.clusters, self._count = clusters, count

    @property
    def count(self) -> int:
        return self._count

    def __reduce__(self) -> tuple[Any, ...]:
        return UnknownPairs, (self.clusters, self._count)


# Files name a noise stream by its version. The stream depends on the pairs and on the precision.
NOISE_STREAMS: dict[int, tuple[type[Pairs], Precision]] = {
    1: (AllPairs, DOUBLE),
    2: (AllPairs, SINGLE),
    3: (FixedPairs, DOUBLE),
    4: (FixedPairs, SINGLE),
}


def noise_version(pairs: Pairs, precision: Precision) -> int:
    """Return the version of the noise stream that such a run draws from."""
    streams = NOISE_STREAMS.items()
    return next(
        key for key, (kind, held) in streams if isinstance(pairs, kind) and held == precision
    )


def precision_of_noise(version: object, whose: str) -> Precision:
    """Return the precision of the noise stream with this version, if this idiograph has it."""
    if isinstance(version, int) and version in NOISE_STREAMS:
        return NOISE_STREAMS[version][1]
    if isinstance(version, int) and version > max(NOISE_STREAMS):
        raise ValueError(
            f"{whose} has noise version {version}, which is newer than this idiograph reads "
            f"({max(NOISE_STREAMS)}). Upgrade idiograph to open it."
        )
    raise ValueError(f"{whose} has noise version {version!r}, which does not exist.")
