"""The HDF5 file in which a run is saved. docs/file-formats.md has its layout."""

from __future__ import annotations

import errno
import hashlib
import io
import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from idiograph.base.errors import ReplayError, RunFileError
from idiograph.base.files.atomic import PathLike, atomic_path
from idiograph.base.interrupts import interrupts_held
from idiograph.base.resources import require_memory
from idiograph.model.dynamics import Dynamics
from idiograph.model.interventions import Intervention, as_table, from_table, kind_of, table_keys
from idiograph.model.pairs import NOISE_STREAMS, AllPairs, FixedPairs, Pairs
from idiograph.model.parameters import Parameters
from idiograph.model.precision import DOUBLE
from idiograph.model.rules import NO_RULES, Rules
from idiograph.model.state import State
from idiograph.run import MANIFEST
from idiograph.run.recording import Record, Recorder, Trace
from idiograph.run.replay import Replay

FORMAT = "idiograph run"
NEWEST_FORMAT = 3

# Format 1 has a table with room for these kinds only. Format 2 has JSON, which suits any.
_KINDS_IN_ROWS = ("injection", "transfer", "self_antigen")
_NO_STOP = -1
_INTERVENTION_ROW = np.dtype(
    [
        ("kind", "S12"),
        ("time", "<i8"),
        ("stop", "<i8"),
        ("cluster", "<i8"),
        ("amount", "<f8"),
        ("add", "u1"),
    ]
)
_COLUMN_OF = {"start": "time", "level": "amount"}


@dataclass(frozen=True)
class Stored:
    """What a file holds. The record of a compact one ends at time 0, and `digests` has the rest."""

    record: Record
    steps: int
    plan: str = ""  # of an unfinished run
    digests: Sequence[str] = ()

    @property
    def format_version(self) -> int:
        """The oldest format that can hold it, so that most releases can open it."""
        dynamics = self.record.dynamics
        if _parts_of_format_3(self.record):
            return 3
        plain = dynamics.precision == DOUBLE and not self.digests
        return 1 if plain and _fit_in_rows(dynamics.schedule.interventions) else 2


def _fit_in_rows(interventions: Sequence[Intervention]) -> bool:
    return all(kind_of(item).name in _KINDS_IN_ROWS for item in interventions)


def _stored_text(value: str | Sequence[str]) -> np.ndarray[Any, Any]:
    """Return fixed-length UTF-8. HDF5 keeps variable-length text where it has no checksums."""
    encoded = np.char.encode(np.array(value), "utf-8")
    return np.asarray(encoded, h5py.string_dtype("utf-8", max(1, encoded.itemsize)))


def _intervention_table(interventions: Sequence[Intervention]) -> np.ndarray[Any, Any]:
    """Return interventions as the rows that a file holds."""
    if not _fit_in_rows(interventions):
        return _stored_text([json.dumps(as_table(item)) for item in interventions])
    rows = []
    for table in map(as_table, interventions):
        row = {"add": False} | {_COLUMN_OF.get(key, key): value for key, value in table.items()}
        row["stop"] = row.get("stop") or _NO_STOP
        rows.append(tuple(row[column] for column in _INTERVENTION_ROW.names or ()))
    return np.array(rows, _INTERVENTION_ROW)


def _table_interventions(table: np.ndarray[Any, Any]) -> list[Intervention]:
    """Return the interventions that rows of a file stand for."""
    if table.dtype.names is None:
        return [from_table(row.pop("kind"), **row) for row in map(json.loads, table)]
    interventions = []
    for row in (dict(zip(table.dtype.names, values, strict=True)) for values in table.tolist()):
        kind, row["stop"] = row["kind"].decode(), None if row["stop"] == _NO_STOP else row["stop"]
        values = {key: row[_COLUMN_OF.get(key, key)] for key in table_keys(kind)}
        interventions.append(from_table(kind, **values))
    return interventions


def _content_digest(stored: Stored, parameters: dict[str, float]) -> str:
    """Return the SHA-256 of what a file holds. HDF5 checks its own structure, but not the data."""
    digest, record = hashlib.sha256(), stored.record
    texts = [record.dynamics.seed, record.dynamics.rules.names.get("rule", ""), stored.plan]
    texts += record.dynamics.labels or ()
    for text in texts + ([stored.steps, *stored.digests] if stored.digests else []):
        digest.update(str(text).encode() + b"\0")
    digest.update(_intervention_table(record.dynamics.schedule.interventions).tobytes())
    for numbers in (
        [parameters[name] for name in sorted(parameters)],
        record.populations.array,
        record.antigen.array,
        [checkpoint.time for checkpoint in record.checkpoints],
        *(checkpoint.weights for checkpoint in record.checkpoints),
    ):
        _add_floats(digest, numbers)
    for name, array in _parts_of_format_3(record).items():
        digest.update(name.encode() + b"\0")
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def _add_floats(digest: Any, numbers: Any) -> None:
    """Add numbers to a digest as little-endian float64, without a large copy."""
    for part in np.array_split(numbers, max(1, np.size(numbers) // _CHUNK_VALUES)):
        digest.update(np.ascontiguousarray(part, "<f8").data)


def _parts_of_format_3(record: Record) -> dict[str, np.ndarray[Any, Any]]:
    """Return the arrays that only some runs need, by their paths."""
    parts: dict[str, np.ndarray[Any, Any]] = {}
    if isinstance(pairs := record.dynamics.pairs, FixedPairs):
        parts |= {"topology/starts": pairs.starts, "topology/targets": pairs.targets}
    if name := record.dynamics.rules.names.get("cluster_rule"):
        parts["cluster_rule"] = _stored_text(name)
    if attributes := record.dynamics.attributes:
        parts["attributes"] = _stored_text(json.dumps(attributes))
    if not record.has_every_trace:
        parts["traced"] = record.traced
        for name in ("populations", "antigen"):
            parts[f"checkpoints/{name}"] = np.array([getattr(c, name) for c in record.checkpoints])
    return parts


_STRETCH = 1000  # times to a digest


def _stretch_digests(record: Record, *, whole: bool) -> list[str]:
    """Return a digest of the traces of each stretch. The last takes in the last weights too.

    Unless the traces are `whole`, there is one digest, of the last state.
    """
    if not whole:
        last, digest = record.checkpoints[-1], hashlib.sha256()
        for array in (last.populations, last.antigen, last.weights):
            _add_floats(digest, array)
        return [digest.hexdigest()]
    digests = []
    for start in range(0, record.steps + 1, _STRETCH):
        arrays = [
            t.between(start, start + _STRETCH).array for t in (record.populations, record.antigen)
        ]
        arrays += [record.checkpoints[-1].weights] if start + _STRETCH > record.steps else []
        digest = hashlib.sha256()
        for array in arrays:
            _add_floats(digest, array)
        digests.append(digest.hexdigest())
    return digests


def _only_start(record: Record) -> Record:
    """Return a record without all that can be simulated again."""
    first = {name: getattr(record, name).between(0, 1) for name in ("populations", "antigen")}
    return replace(record, **first, checkpoints=record.checkpoints[:1])


def regrown(start: Record, steps: int, digests: list[str], threads: int | None) -> Record:
    """Return the whole record, if simulating it again gives the stored digests."""
    recorder = Recorder.continuing(Replay(start, threads).until(0), steps, (), threads=threads)
    record = recorder.finish()
    again = _stretch_digests(record, whole=start.has_every_trace)
    for place, (found, stored) in enumerate(zip(again, digests, strict=True)):
        if found != stored:
            raise ReplayError(
                f"The replay disagrees with the digest of the times from {place * _STRETCH} on: "
                f"{record.cause_of_disagreement}."
            )
    return record


_CHUNK_VALUES = 100_000


class _PatientFile(io.FileIO):
    """Keeps a failed or interrupted write from HDF5, which cannot close cleanly after one."""

    failure: BaseException | None = None
    deliver_interrupts: Callable[[], None]

    def write(self, data: Any, /) -> int:
        left = memoryview(data)
        try:
            self.deliver_interrupts()
            while left and self.failure is None:
                left = left[super().write(left) :]
        except BaseException as error:
            self.failure = error.with_traceback(None)  # it would keep h5py's objects alive
        return len(data)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error.with_traceback(None)
            return size or 0


def write_record(record: Record, path: PathLike, *, plan: str = "", compact: bool = False) -> None:
    """Write a run file. An unfinished run also holds the `plan` that it is to follow."""
    stored = Stored(record, record.steps, plan)
    if compact:
        digests = _stretch_digests(record, whole=record.has_every_trace)
        stored = Stored(_only_start(record), record.steps, digests=digests)
    digest = _content_digest(stored, asdict(record.dynamics.params))
    with (
        atomic_path(path) as scratch,
        interrupts_held() as deliver,
        _PatientFile(scratch, "w+") as file,
    ):
        file.deliver_interrupts = deliver
        try:
            _write(file, stored, digest)  # h5py's objects are finalised when it returns
        finally:
            if file.failure:
                raise file.failure


def _write(file: _PatientFile, stored: Stored, digest: str) -> None:
    with h5py.File(file, "w", libver=("v110", "v110")) as root:
        _fill(root, stored, digest)


def _fill(root: h5py.File, stored: Stored, digest: str) -> None:
    record, plan = stored.record, stored.plan
    parameters = asdict(record.dynamics.params)
    root.attrs.update(
        format=_stored_text(FORMAT),
        format_version=stored.format_version,
        noise_version=record.dynamics.noise_version,
        seed=np.uint64(record.dynamics.seed),
        steps=stored.steps,
        rule=_stored_text(record.dynamics.rules.names.get("rule", "")),
        sha256=_stored_text(digest),
    )
    root.create_group("parameters").attrs.update(parameters)
    versions = {name: _stored_text(version) for name, version in sorted(record.versions.items())}
    root.create_group("versions").attrs.update(versions)
    root["interventions"] = _intervention_table(record.dynamics.schedule.interventions)
    if record.dynamics.labels:
        root["labels"] = _stored_text(record.dynamics.labels)
    if plan:
        root["plan"] = _stored_text(plan)
    if stored.digests:
        root["digests"] = _stored_text(stored.digests)
    root["populations"] = record.populations.array
    # Antigen is nearly all zeros. The rest is noise, which does not compress.
    if columns := len(record.traced):
        chunk = (min(record.steps + 1, max(1, _CHUNK_VALUES // columns)), columns)
        root.create_dataset("antigen", data=record.antigen.array, chunks=chunk, compression=1)
    else:
        root["antigen"] = record.antigen.array
    for name, array in _parts_of_format_3(record).items():
        root[name] = array
    root["checkpoints/time"] = np.array([checkpoint.time for checkpoint in record.checkpoints])
    shape = (len(record.checkpoints), *record.dynamics.pairs.shape)
    weights = root.create_dataset("checkpoints/weights", shape, record.dynamics.precision.real)
    for index, checkpoint in enumerate(record.checkpoints):
        weights[index] = checkpoint.weights


RUN_NAME, UNFINISHED_NAME = "run.h5", "unfinished.h5"

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SUPERBLOCK_SIZE = 48
# What a damaged address causes. Any other error of the system is not the file's fault.
_BAD_ADDRESS = (None, errno.EINVAL, errno.EOVERFLOW, errno.EFBIG)


def run_file(path: PathLike) -> Path:
    """Return `path`, or the run file in it if it is a folder of results."""
    if not (given := Path(path)).is_dir():
        return given
    unfinished = given / UNFINISHED_NAME
    return (
        unfinished if unfinished.exists() and not (given / RUN_NAME).exists() else given / RUN_NAME
    )


def holds_ensemble(path: PathLike) -> bool:
    """Return whether `path` is the folder of many runs, or its description, and no run's."""
    if (given := Path(path)).name == MANIFEST and given.is_file():
        return True
    return (given / MANIFEST).is_file() and not run_file(given).exists()


def read_stored(path: PathLike, rules: Rules = NO_RULES) -> Stored:
    """Return what a file holds, if it is sound."""
    if holds_ensemble(path):
        raise RunFileError(
            f"{path} holds an ensemble or a sweep, and not one run. Open it with load_ensemble, "
            "whose result gives each run in full as runs.run(k)."
        )
    path = run_file(path)
    with path.open("rb") as file:
        head = file.read(_SUPERBLOCK_SIZE)
        if len(head) < _SUPERBLOCK_SIZE and _SIGNATURE.startswith(head[:8]):
            raise RunFileError(f"{path} is truncated: it has only {len(head)} bytes.")
        if sum(found != wanted for found, wanted in zip(head, _SIGNATURE, strict=False)) == 1:
            raise RunFileError(
                f"{path} is corrupted, or is not a run file: it does not begin as HDF5."
            )
        if not head.startswith(_SIGNATURE):
            raise RunFileError(f"{path} is not a run file: it is not in the HDF5 format.")
    try:
        with interrupts_held():
            stored = _read_file(path)
    except (RunFileError, MemoryError):
        raise
    except Exception as error:  # HDF5 reports damage as any of half a dozen kinds
        if isinstance(error, OSError) and error.errno not in _BAD_ADDRESS:
            raise OSError(error.errno, os.strerror(error.errno or 0), str(path)) from error
        if "truncated file" in str(error):
            raise RunFileError(f"{path} is truncated: its end is missing.") from error
        if "already open" in str(error):
            raise RunFileError(
                f"{path} is open for writing in another program, or one ended without closing "
                "it. Close it there, or clear the mark with HDF5's h5clear -s."
            ) from error
        raise RunFileError(f"{path} is corrupted: {str(error).strip('.')}.") from error
    dynamics = stored.record.dynamics
    rules = dynamics.rules.with_code(rules, path).compiled(dynamics.precision)
    return replace(stored, record=replace(stored.record, dynamics=replace(dynamics, rules=rules)))


def _read_file(path: Path) -> Stored:
    with _opened(path) as root:
        _check_format(root.attrs, path)
        return _read(root, path)


def _opened(path: Path) -> h5py.File:
    """Open a file without locking it, or else in the way that this process has it open."""
    for swmr, locking in product((False, True), (False, None, True, "best-effort")):
        try:
            return h5py.File(path, "r", locking=locking, swmr=swmr)
        except OSError as error:
            # Try on only after these errors: under SWMR, HDF5 waits for ever on a damaged file.
            if not re.search("flag values don't match|flag not the same", str(error)):
                raise
    raise RunFileError(f"{path} is open elsewhere in this program, in a way that excludes reading.")


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _check_format(attributes: Any, path: PathLike) -> None:
    if "format" not in list(attributes) or _text(attributes["format"]) != FORMAT:
        raise RunFileError(f"{path} is not a run file: it is an HDF5 file of another kind.")
    for kind, known in (("format", NEWEST_FORMAT), ("noise", max(NOISE_STREAMS))):
        version = int(attributes[f"{kind}_version"])
        if version > known:
            raise RunFileError(
                f"{path} has {kind} version {version}, which is newer than this idiograph "
                f"reads ({known}). Upgrade idiograph to open it."
            )
        if version < 1:
            raise RunFileError(f"{path} is corrupted: there is no {kind} version {version}.")


def _read(root: h5py.File, path: PathLike) -> Stored:
    arrays = [root[name] for name in ("populations", "antigen", "checkpoints/weights")]
    require_memory(f"The run {path}", sum(array.nbytes for array in arrays), "use a larger machine")
    populations, antigen, weights = (array[...] for array in arrays)
    populations.flags.writeable = antigen.flags.writeable = weights.flags.writeable = False
    parameters = {name: value.item() for name, value in root["parameters"].attrs.items()}
    params, rules = Parameters(**parameters), {"rule": _text(root.attrs["rule"])}
    rules["cluster_rule"] = _text(root["cluster_rule"][()]) if "cluster_rule" in root else ""
    kind, precision = NOISE_STREAMS[int(root.attrs["noise_version"])]
    pairs: Pairs = AllPairs(params.clusters)
    if kind is FixedPairs:
        pairs = FixedPairs(root["topology/starts"][...], root["topology/targets"][...])
        pairs.matrix(np.ones(pairs.count, bool)).copy().check_format()  # Kernels check no bounds.
    if weights.shape[1:] != pairs.shape or pairs.clusters != params.clusters:
        raise RunFileError(f"{path} is corrupted: its weights do not have the size of its network.")
    times = root["checkpoints/time"][...].tolist()
    if "traced" in root:
        traced, x, a = (
            root[n][...] for n in ("traced", "checkpoints/populations", "checkpoints/antigen")
        )
    else:
        traced, x, a = np.arange(params.clusters), populations[times], antigen[times]
    dynamics = Dynamics(
        params,
        int(root.attrs["seed"]),
        pairs,
        precision,
        Rules({option: name for option, name in rules.items() if name}),
        tuple(map(_text, root["labels"][...])) if "labels" in root else None,
        attributes=json.loads(root["attributes"][()]) if "attributes" in root else {},
    )
    record = Record(
        dynamics.extended(_table_interventions(root["interventions"][...])),
        traced,
        Trace(populations),
        Trace(antigen),
        tuple(State(*state) for state in zip(times, weights, x, a, strict=True)),
        trusted_from=len(populations) - 1,
        versions={name: _text(value) for name, value in root["versions"].attrs.items()},
    )
    plan = _text(root["plan"][()]) if "plan" in root else ""
    digests = list(map(_text, root["digests"][...])) if "digests" in root else []
    stored = Stored(record, int(root.attrs["steps"]) if digests else record.steps, plan, digests)
    if _content_digest(stored, parameters) != _text(root.attrs["sha256"]):
        raise RunFileError(f"{path} is corrupted: its data do not match their checksum.")
    return stored
