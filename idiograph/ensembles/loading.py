"""An ensemble from its folder alone, without the call or the code that made it."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scipy.sparse import load_npz

from idiograph.base.display import Summary, counted, first_rows, listed
from idiograph.base.errors import ReplayError
from idiograph.base.files.atomic import PathLike
from idiograph.base.warning import warn
from idiograph.ensembles.design import Design
from idiograph.ensembles.gathering import Batch
from idiograph.ensembles.result import Ensemble
from idiograph.ensembles.store import (
    START_KEYS,
    TOPOLOGY,
    Store,
    is_sweep,
    run_metric_names,
    stored_dynamics,
)
from idiograph.graphs.views import checked_views
from idiograph.model.dynamics import Dynamics
from idiograph.model.pairs import NOISE_STREAMS, AllPairs, FixedPairs, Pairs, UnknownPairs
from idiograph.model.parameters import Parameters
from idiograph.model.rules import RULE_OPTIONS, Rules
from idiograph.run import MANIFEST
from idiograph.run.setup import Setup
from idiograph.run.start import Start


@dataclass(frozen=True, eq=False)
class _StoredDesign(Design):
    """A design as far as a folder describes it. Its metrics are only names."""

    lacking: tuple[str, ...] = ()  # what no run can be simulated without, in words
    decided: Collection[int] | None = None  # the kept runs, if each has its own interventions
    shared_weights: bool = False

    @property
    def own_weights(self) -> bool:
        return not self.shared_weights

    @property
    def own_interventions(self) -> bool:
        return self.decided is not None

    def run_setup(self, index: int) -> Setup:
        undecided = self.decided is not None and index not in self.decided
        if lacking := self.lacking + ("your function for its interventions",) * undecided:
            raise ReplayError(
                f"To simulate run {index} again needs what the folder does not hold: "
                f"{', '.join(lacking)}. Repeat the call that made the folder, with the same out=. "
                "It reads the kept runs, and its result can simulate them again."
            )
        return super().run_setup(index)


def load_ensemble(folder: PathLike) -> Ensemble:
    """Open the runs that `ensemble` or ``idiograph ensemble`` has kept in a folder.

    It needs neither the call nor the code that made them, simulates nothing, and changes nothing
    in the folder. So it can look at a job that is still running.

    Parameters
    ----------
    folder : str or path
        The folder that was given as ``out``, or that of one point within a sweep's.

    Returns
    -------
    Ensemble
        It has all tables, distributions and traces. `Ensemble.run` raises an error if the run
        needs a rule or a start of yours, since a folder holds neither.

    Warns
    -----
    UserWarning
        If runs are missing or damaged. The others are returned.

    See Also
    --------
    ensemble, Ensemble, load

    Examples
    --------
    >>> import idiograph as idg
    >>> _ = idg.ensemble(3, steps=100, seed=1, out="study")
    >>> idg.load_ensemble("study")
    <Ensemble of 3 runs of 100 steps, seed 1>
    """
    store, manifest = _opened(Path(folder))
    if is_sweep(manifest):
        points = [str(point.folder) for point in store.points()]
        raise ValueError(
            f"{store.folder} holds a sweep, in which each point is an ensemble with a folder of "
            f"its own. Open one of those: {listed(points) or 'there is none yet'}."
        )
    indices, design = store.indices(), _design(store, manifest)
    found = ((index, store.kept(design, index, "left out")) for index in indices)
    outcomes = {index: outcome for index, outcome in found if outcome}
    if not outcomes:
        raise ValueError(f"{store.folder} holds no finished run yet.")
    if design.own_interventions:
        design = replace(design, decided=set(outcomes))
    asked = _asked(manifest, indices)
    if missing := sorted(set(range(asked)) - set(indices)):
        warn(
            f"{store.folder} lacks {len(missing):,} of its {counted(asked, 'run')}, which have "
            f"failed or not finished: {listed(missing)}. The tables leave them out. To add them, "
            "repeat the call that made the folder."
        )
    return Ensemble(Batch(design, asked, outcomes=outcomes))


def folder_summary(folder: Path) -> Summary:
    """Describe the ensemble or the sweep in a folder."""
    store, manifest = _opened(folder)
    formats = f"version {manifest['format_version']}, noise version {manifest['noise_version']}"
    if not is_sweep(manifest):
        summary = load_ensemble(folder)._summary()
        return replace(summary, facts=[*summary.facts, ("format", formats)])
    points, shared, rows = store.points(), manifest["definition"], []
    for point in points:
        indices = point.indices()
        asked = _asked(point.opened() or {}, indices)
        rows.append((point.folder.name, f"{len(indices):,} of {asked:,}"))
    facts = [(name, str(shared[name])) for name in ("steps", "seed")] + [("format", formats)]
    table = first_rows(("folder", "runs"), rows, len(rows))
    return Summary(f"Sweep of {counted(len(points), 'point')}", facts, table)


def _opened(path: Path) -> tuple[Store, dict[str, Any]]:
    folder = path.parent if path.name == MANIFEST and path.is_file() else path
    if not folder.exists():
        raise FileNotFoundError(f"There is no folder {folder}.")
    if folder.is_dir() and (manifest := (store := Store(folder)).opened()):
        return store, manifest
    raise ValueError(
        f"{folder} is not the folder of an ensemble, which has a file {MANIFEST}. A single run "
        "is opened with load."
    )


def _asked(manifest: dict[str, Any], indices: list[int]) -> int:
    """Return the number of runs that were due. Earlier releases did not record it."""
    return int(max(manifest.get("runs", 0), max(indices, default=-1) + 1))


def _design(store: Store, manifest: dict[str, Any]) -> _StoredDesign:
    try:
        definition = manifest["definition"]
        kind, precision = NOISE_STREAMS[manifest["noise_version"]]
        rules = Rules({name: definition[name] for name in RULE_OPTIONS if definition.get(name)})
        pairs = _topology(store, manifest) if kind is FixedPairs else AllPairs(1)
        labels = tuple(manifest.get("labels") or ()) or None
        like = Dynamics(Parameters(), definition["seed"], pairs, precision, rules, labels)
        like = replace(like, attributes=manifest.get("attributes", {}))
        drawn = definition.get("drawn", ())
        lacking = [*map(rules.described, rules.names)]
        lacking += [f"your {name}" for name in START_KEYS[1:] if definition[name]]
        lacking += ["your topology"] * isinstance(pairs, UnknownPairs)
        lacking += [f"your function for {option}" for option in drawn if option != "interventions"]
        return _StoredDesign(
            Setup(definition["steps"], stored_dynamics(definition, like), Start()),
            tuple(definition["times"]),
            checked_views(definition["views"]),
            dict.fromkeys(definition["metrics"]),
            dict.fromkeys(run_metric_names(definition)),
            tuple(definition.get("traces", ())),
            lacking=tuple(lacking),
            shared_weights=bool(definition["initial weights"]) and "initial" not in drawn,
            decided=() if "decisions" in definition or "interventions" in drawn else None,
        )
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{store.folder / MANIFEST} is damaged: {error!r}.") from error


def _topology(store: Store, manifest: dict[str, Any]) -> Pairs:
    """Return the topology that all runs share, if the folder or its sweep's has it."""
    definition = manifest["definition"]
    home = store.folder.resolve().parent if manifest.get("in_sweep") else store.folder
    if "topology" not in definition.get("drawn", ()):
        with suppress(Exception):  # The tables do not need it, and zipfile raises many kinds.
            matrix = load_npz(home / TOPOLOGY)
            pairs = FixedPairs(matrix.indptr, matrix.indices)
            if pairs.digest.startswith(definition["topology"]):
                return pairs
    return UnknownPairs(definition["clusters"], manifest["pairs"])
