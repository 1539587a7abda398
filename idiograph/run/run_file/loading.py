"""Reads run files, and says what is wrong with one that cannot be read."""

from __future__ import annotations

import errno
import os
import re
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import h5py

from idiograph.base.errors import RunFileError
from idiograph.base.files.atomic import PathLike
from idiograph.base.interrupts import interrupts_held
from idiograph.base.resources import checked_threads, require_memory
from idiograph.base.warning import warn
from idiograph.model.interventions.schedule import Schedule
from idiograph.model.parameters import Parameters
from idiograph.model.precision import PRECISIONS, of_noise_version
from idiograph.model.rules import Rule, rule_name
from idiograph.model.state import Dynamics, State
from idiograph.run.recording.record import Record
from idiograph.run.recording.trace import Trace
from idiograph.run.run import Run
from idiograph.run.run_file.compact import regrown
from idiograph.run.run_file.layout import (
    FORMAT,
    NEWEST_FORMAT,
    Stored,
    content_digest,
    table_interventions,
)

RUN_NAME, UNFINISHED_NAME = "run.h5", "unfinished.h5"

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SUPERBLOCK_SIZE = 48
# What a damaged address causes. Any other error of the system is not the file's fault.
_BAD_ADDRESS = (None, errno.EINVAL, errno.EOVERFLOW, errno.EFBIG)


def load(path: PathLike, *, rule: Rule | None = None, threads: int | None = None) -> Run:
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
    Run.save, simulate, read_graph

    Examples
    --------
    >>> import idiograph as idg
    >>> idg.simulate(100, seed=1).save("run.h5")
    >>> idg.load("run.h5")
    <Run of 100 steps: 100 clusters, seed 1>
    """
    threads = checked_threads(threads)
    stored = read_stored(path, rule)
    record = stored.record
    if stored.digests:
        record = regrown(record, stored.steps, list(stored.digests), threads)
    if stored.plan:
        warn(
            f"{path} is an unfinished run that ends at step {record.steps}; "
            "idiograph run --resume finishes it."
        )
    return Run(record, threads)


def run_file(path: PathLike) -> Path:
    """Return `path`, or the run file in it if it is a folder of results."""
    if not (given := Path(path)).is_dir():
        return given
    unfinished = given / UNFINISHED_NAME
    return (
        unfinished if unfinished.exists() and not (given / RUN_NAME).exists() else given / RUN_NAME
    )


def read_stored(path: PathLike, rule: Rule | None) -> Stored:
    """Return what a file holds, if it is sound."""
    given_rule, path = rule_name(rule), run_file(path)
    with path.open("rb") as file:
        head = file.read(_SUPERBLOCK_SIZE)
        if len(head) < _SUPERBLOCK_SIZE and _SIGNATURE.startswith(head[:8]):
            raise RunFileError(f"{path} is truncated: it has only {len(head)} bytes.")
        if sum(found != wanted for found, wanted in zip(head, _SIGNATURE, strict=False)) == 1:
            raise RunFileError(f"{path} is corrupted, or no run file: it does not begin as HDF5.")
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
                "it; close it there, or clear the mark with HDF5's h5clear -s."
            ) from error
        raise RunFileError(f"{path} is corrupted: {str(error).strip('.')}.") from error
    record = stored.record
    if given_rule and record.rule_name is None:
        raise ValueError(f"rule is {given_rule}, but {path} was made with the paper's own rule.")
    return replace(stored, record=replace(record, dynamics=replace(record.dynamics, rule=rule)))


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
            # Only then: as a reader under SWMR, HDF5 waits for ever for damage to go away.
            if not re.search("flag values don't match|flag not the same", str(error)):
                raise
    raise RunFileError(f"{path} is open elsewhere in this program, in a way that excludes reading.")


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _check_format(attributes: Any, path: PathLike) -> None:
    if "format" not in list(attributes) or _text(attributes["format"]) != FORMAT:
        raise RunFileError(f"{path} is not a run file: it is an HDF5 file of another kind.")
    for kind, known in (("format", NEWEST_FORMAT), ("noise", len(PRECISIONS))):
        version = int(attributes[f"{kind}_version"])
        if version > known:
            raise RunFileError(
                f"{path} has {kind} version {version}, which is newer than this idiograph "
                f"reads ({known}); upgrade idiograph."
            )
        if version < 1:
            raise RunFileError(f"{path} is corrupted: there is no {kind} version {version}.")


def _read(root: h5py.File, path: PathLike) -> Stored:
    arrays = [root[name] for name in ("populations", "antigen", "checkpoints/weights")]
    require_memory(f"The run {path}", sum(array.nbytes for array in arrays), "use a larger machine")
    populations, antigen, weights = (array[...] for array in arrays)
    populations.flags.writeable = antigen.flags.writeable = weights.flags.writeable = False
    parameters = {name: value.item() for name, value in root["parameters"].attrs.items()}
    schedule = Schedule(table_interventions(root["interventions"][...]))
    seed, noise_version = int(root.attrs["seed"]), int(root.attrs["noise_version"])
    record = Record(
        Dynamics(
            Parameters(**parameters),
            seed,
            schedule,
            None,
            of_noise_version(noise_version, str(path)),
        ),
        _text(root.attrs["rule"]) or None,
        tuple(map(_text, root["labels"][...])) if "labels" in root else None,
        Trace(populations),
        Trace(antigen),
        tuple(
            State(time, matrix, populations[time], antigen[time])
            for time, matrix in zip(root["checkpoints/time"][...].tolist(), weights, strict=True)
        ),
        trusted_from=len(populations) - 1,
        versions={name: _text(value) for name, value in root["versions"].attrs.items()},
    )
    plan = _text(root["plan"][()]) if "plan" in root else ""
    digests = list(map(_text, root["digests"][...])) if "digests" in root else []
    stored = Stored(record, int(root.attrs["steps"]) if digests else record.steps, plan, digests)
    if content_digest(stored, parameters) != _text(root.attrs["sha256"]):
        raise RunFileError(f"{path} is corrupted: its data do not match their checksum.")
    return stored
