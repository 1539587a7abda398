"""The folder in which an ensemble keeps its finished runs. docs/file-formats.md has the layout."""

import io
import json
import re
import secrets
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import save_npz

from idiograph.base.arrays import short_digest
from idiograph.base.files.atomic import atomic_path, clear_orphans, write_text
from idiograph.base.interrupts import interrupts_held
from idiograph.base.user_errors import function_name
from idiograph.base.warning import warn
from idiograph.ensembles.design import Design, Outcome
from idiograph.model.dynamics import Dynamics, Schedule
from idiograph.model.interventions import Intervention, as_table, from_table
from idiograph.model.pairs import AllPairs, FixedPairs, precision_of_noise
from idiograph.model.parameters import PARAMETER_NAMES, Parameters
from idiograph.model.precision import DOUBLE
from idiograph.model.rules import RULE_OPTIONS
from idiograph.run import MANIFEST

FORMAT = "idiograph ensemble"
NEWEST_FORMAT = 3
TOPOLOGY = "topology.npz"

START_KEYS = ("topology", "initial weights", "initial populations", "initial antigen")

_SWEPT = "swept"
_SAFE_NAME = re.compile(r"\w+=[\w.+-]*\w(,\w+=[\w.+-]*\w)*", re.ASCII)
_LONGEST_NAME = 100  # A folder may be copied to a place with a longer path.
_LONGEST_PATH = 210  # Windows allows 260 characters, and the files in a point's folder add 46.


def _definition(design: Design, varied: Collection[str]) -> dict[str, Any]:
    """Return all that decides the results, as JSON would hold it."""
    setup, dynamics = design.setup, design.setup.dynamics
    decisions = [[function_name(d.function), _spelled(d.times)] for d in setup.decisions]
    return {
        "seed": dynamics.seed,
        "steps": setup.steps,
        **asdict(dynamics.params),
        "interventions": list(map(as_table, dynamics.schedule.interventions)),
        **(design.start_digests or setup.start_digests()),
        **({"decisions": decisions} if decisions else {}),
        **({"drawn": list(design.recipe.functions)} if design.recipe else {}),
        "rule": None,
        **dynamics.rules.names,
        "times": list(design.times),
        "views": [view.name for view in design.views],
        "metrics": sorted(design.metrics),
        "run_metrics": sorted(design.run_metrics),
        **({"traces": list(design.traces)} if design.traces else {}),
        **dict.fromkeys(varied, _SWEPT),
    }


def _beside_definition(design: Design, runs: int) -> dict[str, Any]:
    """Return what `load_ensemble` needs, and a later call need not match."""
    dynamics = design.setup.dynamics
    facts = {"runs": runs, "pairs": dynamics.pairs.count, "labels": dynamics.labels}
    return facts | {"attributes": design.setup.start.attributes}


def _spelled(times: Sequence[int]) -> str:
    digest = short_digest(np.array(times, "<i8").tobytes())
    return f"at {times[0]}" if len(times) == 1 else f"from {times[0]} to {times[-1]} ({digest})"


def run_metric_names(definition: dict[str, Any]) -> list[str]:
    """Return a definition's run metrics. Release 0.2 named the criticality study's a probe."""
    return [definition["probe"]] if "probe" in definition else definition["run_metrics"]


def stored_dynamics(definition: dict[str, Any], like: Dynamics) -> Dynamics:
    """Return `like` with the parameters and the interventions of a definition."""
    params = Parameters(**{name: definition[name] for name in PARAMETER_NAMES})
    pairs = like.pairs if isinstance(like.pairs, FixedPairs) else AllPairs(params.clusters)
    schedule = Schedule().extended(_interventions(definition["interventions"]))
    return replace(like, params=params, pairs=pairs, schedule=schedule)


def is_sweep(manifest: dict[str, Any]) -> bool:
    """Return whether a folder's description is that of what a sweep's points share."""
    return _SWEPT in manifest["definition"].values()


def _interventions(tables: list[dict[str, Any]]) -> tuple[Intervention, ...]:
    return tuple(from_table(table.pop("kind"), **table) for table in map(dict, tables))


def _identity(manifest: dict[str, Any] | None) -> str:
    """Return the digest that ties a kept run to the description under which it was made."""
    parts = [manifest and manifest.get(key) for key in ("definition", "noise_version", "nonce")]
    return short_digest(json.dumps(parts, sort_keys=True).encode())


class Store:
    """The kept runs of one ensemble, or the top folder of a sweep."""

    def __init__(self, folder: Path, *, in_sweep: bool = False) -> None:
        self.folder, self._runs, self._in_sweep = folder, folder / "runs", in_sweep
        self._identity = _identity(None)
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(f"out is {folder}, which is a file, but must be a folder.")

    def point(self, name: str) -> "Store":
        """Return the store of a point of this sweep. A folder that exists keeps its name.

        A new folder is named after the point if every system accepts that, or else by a digest.
        """
        digest = f"point={short_digest(name.encode(errors='replace'))}"
        room = min(_LONGEST_NAME, _LONGEST_PATH - len(str(self.folder.absolute())))
        alike = self._names_by_lower_case.setdefault(name.lower(), set())
        is_free = not alike and digest not in self._names_by_lower_case
        if is_free and len(name) <= max(room, len(digest)) and _SAFE_NAME.fullmatch(name):
            alike.add(name)
        return Store(self.folder / (name if name in alike else digest), in_sweep=True)

    @cached_property
    def _names_by_lower_case(self) -> dict[str, set[str]]:
        """The names that are taken in the folder. Windows and macOS ignore their case."""
        names: dict[str, set[str]] = {}
        for path in self.folder.glob("*=*"):
            names.setdefault(path.name.lower(), set()).add(path.name)
        return names

    def _manifest(self) -> dict[str, Any] | None:
        path = self.folder / MANIFEST
        if not path.exists():
            if self.indices():
                raise ValueError(
                    f"{self._runs} holds runs, but {MANIFEST}, which says what made them, is gone. "
                    "Choose another folder."
                )
            return None
        try:
            manifest = json.loads(path.read_bytes())
            ours = manifest["format"] == FORMAT
            newer = manifest["format_version"] > NEWEST_FORMAT
            whole = newer or ("seed" in manifest["definition"] and "noise_version" in manifest)
        except (ValueError, KeyError, TypeError):
            ours = False
        if not (ours and whole):
            raise ValueError(
                f"{path} is damaged, or is not the description of an ensemble. "
                "Choose another folder, or remove this one."
            )
        if newer:
            raise ValueError(f"{path} has a newer format than this idiograph reads. Upgrade it.")
        precision_of_noise(manifest["noise_version"], str(path))
        return dict(manifest)

    def opened(self) -> dict[str, Any] | None:
        """Return the folder's description, if it has one, and from now on read the runs of that."""
        manifest = self._manifest()
        self._identity = _identity(manifest)
        return manifest

    def seed(self) -> int | None:
        """Return the seed of the ensemble that the folder holds, if it holds one."""
        manifest = self._manifest()
        return None if manifest is None else int(manifest["definition"]["seed"])

    def check(self, design: Design, varied: Collection[str] = ()) -> None:
        """Refuse a folder that holds another design's runs."""
        if (manifest := self.opened()) is None:
            return
        here = _definition(design, varied) | {"precision": design.setup.dynamics.precision.name}
        there = manifest["definition"] | {
            "precision": precision_of_noise(manifest["noise_version"], str(self.folder)).name
        }
        if there["interventions"] == _SWEPT:  # A function may give only some points a Decide.
            for name in ("decisions", "drawn"):
                here.pop(name, None), there.pop(name, None)
        there["run_metrics"] = run_metric_names(there)
        there.pop("probe", None)
        if differences := [
            f"{name} is {here.get(name)} here and {there.get(name)} there"
            for name in here | there
            if here.get(name) != there.get(name)
        ]:
            raise self.refusal("; ".join(differences))

    def had_code(self) -> bool:
        """Return whether a user's rule or metric had a part in the kept runs."""
        manifest = self._manifest() or {}
        return bool(manifest.get("nonce") or manifest.get("code"))

    def some_point(self, like: Design) -> "tuple[Design, Store] | None":
        """Return a point of this sweep that has runs, as a design with the code of `like`."""
        shared = (self._manifest() or {}).get("definition", {})
        if any(shared.get(name) == _SWEPT for name in (*START_KEYS, *RULE_OPTIONS)):
            return None  # Such a point cannot be set up from its definition.
        for point in [] if like.recipe or like.setup.decisions else self.points():
            if point.indices() and (manifest := point._manifest()):
                if "decisions" in (stored := manifest["definition"]):
                    continue
                dynamics = stored_dynamics(stored, like.setup.dynamics)
                point.check(design := replace(like, setup=replace(like.setup, dynamics=dynamics)))
                return design, point
        return None

    def points(self) -> "list[Store]":
        """Return the stores of the points that the sweep in this folder made."""
        manifest = self._manifest()
        if manifest is None or not is_sweep(manifest):
            return []
        found = (Store(path.parent) for path in sorted(self.folder.glob(f"*=*/{MANIFEST}")))
        return [point for point in found if point._was_made_by(manifest)]

    def _was_made_by(self, sweep: dict[str, Any]) -> bool:
        try:
            manifest = self._manifest() or {}
        except ValueError:
            return False
        # Earlier releases marked no folder, so for theirs the name and definition must decide.
        if not manifest.get("in_sweep", "in_sweep" not in sweep):
            return False
        shared, own = sweep["definition"], manifest["definition"]
        if self.folder.name.startswith("point="):  # The criticality study's share only a seed.
            return bool(own["seed"] == shared["seed"])
        swept = {name for name, value in shared.items() if value == _SWEPT}
        named = {part.partition("=")[0] for part in self.folder.name.split(",")}
        fixed = (own | shared).keys() - swept - {"decisions", "drawn"}
        return (
            swept - {"interventions", "clusters", *START_KEYS} <= named <= swept
            and ("topology" in swept or manifest["noise_version"] == sweep["noise_version"])
            and all(own.get(name) == shared.get(name) for name in fixed)
        )

    def refusal(self, difference: str) -> ValueError:
        """Return the error for a call that is not the one which filled the folder."""
        return ValueError(
            f"{self.folder} holds another ensemble: {difference}. Choose another folder."
        )

    def require_room_for(self, design: Design, varied: Collection[str]) -> None:
        """Refuse to write the topology over a file of the user's."""
        is_ours = (self._manifest() or {}).get("has_topology")
        if (
            self._keeps_topology(design, varied)
            and not is_ours
            and (path := self.folder / TOPOLOGY).exists()
        ):
            raise FileExistsError(
                f"The ensemble would replace {path}, which it did not write. Move that file, or "
                "choose another folder."
            )

    def _keeps_topology(self, design: Design, varied: Collection[str]) -> bool:
        """Return whether all runs below this folder have one topology, which is then kept here."""
        is_fixed = type(design.setup.dynamics.pairs) is FixedPairs
        return is_fixed and not self._in_sweep and "topology" not in varied

    def claim(self, design: Design, varied: Collection[str] = (), runs: int = 0) -> None:
        """Describe the design in a folder that `check` has passed, and how many `runs` are due."""
        self.require_unchanged()
        clear_orphans(self.folder)
        clear_orphans(self._runs)
        if manifest := self._manifest():
            # A folder that lacks no run is not written to, since it may be read-only.
            if runs > manifest.get("runs", runs) and set(range(runs)) - set(self.indices()):
                self._describe(manifest | {"runs": runs})
            return
        # An earlier release must not add runs to a folder whose definition it would misread.
        pairs, definition, version = design.setup.dynamics.pairs, _definition(design, varied), 1
        has_new_code = design.recipe or design.setup.decisions or "cluster_rule" in definition
        if isinstance(pairs, FixedPairs) or has_new_code:
            version = 3
        elif design.setup.dynamics.precision != DOUBLE or design.traces:
            version = 2
        manifest = {
            "format": FORMAT,
            "format_version": version,
            "noise_version": design.setup.dynamics.noise_version,
            "definition": definition,
            # Two jobs may differ in their code alone, which no definition shows.
            "nonce": secrets.token_hex(8) if design.has_users_code else None,
            "in_sweep": self._in_sweep,
            "has_topology": self._keeps_topology(design, varied),
            "code": {},  # idiograph 0.1 requires the key
        }
        self.folder.mkdir(parents=True, exist_ok=True)
        if isinstance(pairs, FixedPairs) and manifest["has_topology"]:
            with atomic_path(self.folder / TOPOLOGY) as path, path.open("wb") as file:
                save_npz(file, pairs.matrix(np.ones(pairs.count, bool)), compressed=False)
        self._describe(manifest | ({} if varied else _beside_definition(design, runs)))

    def _describe(self, manifest: dict[str, Any]) -> None:
        write_text(self.folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        self._identity = _identity(manifest)

    def require_unchanged(self) -> None:
        """Stop if another job has taken the folder, which only a disk without locks allows."""
        if not (self.folder / MANIFEST).exists() and self._identity == _identity(None):
            return
        if not (self.folder / MANIFEST).exists() or _identity(self._manifest()) != self._identity:
            raise ValueError(
                f"Another job has taken over {self.folder} since this one began. "
                "Give each job a folder of its own."
            )

    def indices(self) -> list[int]:
        """Return the indices of the kept runs."""
        numbered = (path for path in self._runs.glob("*.npz") if path.stem.isdecimal())
        return sorted(int(path.stem) for path in numbered if path == self._path(int(path.stem)))

    def discard(self) -> None:
        """Remove the ensemble or sweep that the folder holds, and nothing else."""
        if (manifest := self._manifest()) is None:
            return
        for point in self.points():
            point.discard()
        for index in self.indices():
            self._path(index).unlink(missing_ok=True)
        if manifest.get("has_topology"):
            (self.folder / TOPOLOGY).unlink(missing_ok=True)
        (self.folder / MANIFEST).unlink()
        for folder in (self._runs, self.folder):
            clear_orphans(folder)
            with suppress(OSError):  # it holds other files too
                folder.rmdir()

    def _path(self, index: int) -> Path:
        return self._runs / f"{index:06d}.npz"

    def keep(self, design: Design, index: int, outcome: Outcome) -> None:
        """Write one finished run."""
        self.require_unchanged()
        self._runs.mkdir(exist_ok=True)
        own = outcome.interventions
        # zipfile, if interrupted, raises an error of its own in the place of the interrupt.
        with atomic_path(self._path(index)) as path, interrupts_held(), path.open("wb") as file:
            np.savez_compressed(
                file,
                seed=design.run_seed(index),
                degrees=outcome.degrees,
                metrics=outcome.tables(),
                definition=self._identity,
                weights_digest=outcome.weights_digest,
                end_digest=outcome.end_digest,
                interventions=json.dumps(own and list(map(as_table, own))).encode(),
                traces=outcome.traces,
                watches=np.array(outcome.watches, np.int64),
            )

    def kept(
        self, design: Design, index: int, otherwise: str = "simulated again"
    ) -> Outcome | None:
        """Return one run, or None if it is missing. One that is unsound is `otherwise` treated."""
        path, fault = self._path(index), "is damaged or misplaced"
        try:
            data = path.read_bytes()
        except FileNotFoundError:
            return None
        # zipfile and zlib report damage as many kinds.
        with interrupts_held(), suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:
            stored = {
                name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))  # checks the CRC
                for name in archive.namelist()
            }
            seed, degrees = stored["seed"], stored["degrees"]
            if stored.get("definition", self._identity) != self._identity:
                fault = "was made by another ensemble"
            elif seed == design.run_seed(index) and degrees.shape == design.degrees_shape:
                of_graphs, of_run = json.loads(stored["metrics"].item())
                traces = stored["traces"] if design.traces else np.empty(design.traces_shape)
                watches = stored["watches"].tolist() if "watches" in stored else None
                digest, end = (
                    str(stored.get(name, "")) for name in ("weights_digest", "end_digest")
                )
                own = (
                    json.loads(stored["interventions"].item())
                    if "interventions" in stored
                    else None
                )
                own = own if own is None else _interventions(own)
                return Outcome(degrees, of_graphs, of_run, traces, watches, digest, end, own)
        warn(f"{path} {fault}, so that run is {otherwise}.")
        return None
