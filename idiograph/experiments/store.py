"""The folder in which an ensemble keeps its finished runs. docs/file-formats.md has the layout."""

import hashlib
import io
import json
import zipfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from idiograph.base.atomic import atomic_path, write_text
from idiograph.base.warning import warn
from idiograph.experiments.design import Design, Outcome, reduce_run
from idiograph.experiments.fingerprint import fingerprint
from idiograph.model.interventions import kind_of
from idiograph.model.noise import NOISE_VERSION
from idiograph.model.rules import rule_name

FORMAT = "idiograph ensemble"
FORMAT_VERSION = 1
MANIFEST = "ensemble.json"

_RECHECKED_RUNS = 3


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _definition(design: Design, varied: Collection[str]) -> dict[str, Any]:
    """Return all that decides the results, as JSON would hold it."""
    dynamics, start = design.setup.dynamics, design.setup.start
    arrays = {name: getattr(start, name) for name in ("weights", "populations", "antigen")}
    return {
        "seed": dynamics.seed,
        "steps": design.setup.steps,
        **asdict(dynamics.params),
        **dict.fromkeys(varied, "swept"),
        "interventions": [
            {"kind": kind_of(i)} | asdict(i) for i in dynamics.schedule.interventions
        ],
        **{
            f"initial {name}": None if array is None else _digest(array.astype("<f8").tobytes())
            for name, array in arrays.items()
        },
        "rule": rule_name(dynamics.rule),
        "times": list(design.times),
        "views": [view.name for view in design.views],
        "metrics": sorted(design.metrics),
        "run_metrics": sorted(design.run_metrics),
    }


class Store:
    """The kept runs of one ensemble, or the top folder of a sweep."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._runs = folder, folder / "runs"
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(f"out is {folder}, which is a file, but must be a folder.")

    def _manifest(self) -> dict[str, Any] | None:
        path = self.folder / MANIFEST
        if not path.exists():
            if self.indices():
                raise ValueError(
                    f"{self._runs} holds runs, but {MANIFEST}, which says what made them, is gone; "
                    "choose another folder."
                )
            return None
        try:
            manifest = json.loads(path.read_bytes())
            ours = manifest["format"] == FORMAT
            newer = manifest["format_version"] > FORMAT_VERSION
            whole = newer or ("seed" in manifest["definition"] and "code" in manifest)
        except (ValueError, KeyError, TypeError):
            ours = False
        if not (ours and whole):
            raise ValueError(f"{path} is damaged, or is not the description of an ensemble.")
        if newer:
            raise ValueError(f"{path} has a newer format than this idiograph reads; upgrade it.")
        return dict(manifest)

    def seed(self) -> int | None:
        """Return the seed of the ensemble that the folder holds, if it holds one."""
        manifest = self._manifest()
        return None if manifest is None else int(manifest["definition"]["seed"])

    def claim(self, design: Design, varied: Collection[str] = ()) -> None:
        """Make the folder this design's, unless it is another's."""
        definition, manifest = _definition(design, varied), self._manifest()
        functions = {"the rule": design.setup.dynamics.rule} | {
            f"the metric {name!r}": metric
            for name, metric in {**design.metrics, **design.run_metrics}.items()
        }
        code = {name: fingerprint(f) for name, f in functions.items() if f and not varied}
        if manifest is not None:
            self._refuse_other(definition, manifest)
            changed = [
                name for name, digest in code.items() if manifest["code"].get(name) != digest
            ]
            if not changed:
                return
            self._recheck(design, " and ".join(changed))
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "noise_version": NOISE_VERSION}
        self.folder.mkdir(parents=True, exist_ok=True)
        text = json.dumps(head | {"definition": definition, "code": code}, indent=2)
        write_text(self.folder / MANIFEST, text + "\n")

    def _refuse_other(self, definition: dict[str, Any], manifest: dict[str, Any]) -> None:
        differences = [
            f"{name} is {value} here and {manifest['definition'].get(name)} there"
            for name, value in definition.items()
            if value != manifest["definition"].get(name)
        ]
        if differences:
            raise ValueError(
                f"{self.folder} holds another ensemble: {'; '.join(differences)}. "
                "Choose another folder."
            )

    def _recheck(self, design: Design, changed: str) -> None:
        """Refuse changed code, unless some kept runs come out as before."""
        indices = self.indices()[:_RECHECKED_RUNS]
        for index in indices:
            if before := self.kept(design, index):
                now = reduce_run(design, index)
                if now.tables() != before.tables() or not np.array_equal(
                    now.degrees, before.degrees
                ):
                    raise ValueError(
                        f"{self.folder} holds another ensemble: {changed} has changed, and run "
                        f"{index} no longer gives what is kept there. Choose another folder."
                    )
        if indices:
            warn(
                f"Since {self.folder} was begun, {changed} has changed. The kept runs are used, "
                f"as the first {len(indices)} still give the same results."
            )

    def indices(self) -> list[int]:
        """Return the indices of the kept runs."""
        return sorted(int(path.stem) for path in self._runs.glob("*.npz") if path.stem.isdecimal())

    def discard(self) -> None:
        """Remove the ensemble or sweep that the folder holds, and nothing else."""
        if self._manifest() is None:
            return
        for manifest in self.folder.glob(f"*=*/{MANIFEST}"):
            Store(manifest.parent).discard()
        for index in self.indices():
            self._path(index).unlink(missing_ok=True)
        (self.folder / MANIFEST).unlink()
        for folder in (self._runs, self.folder):
            with suppress(OSError):  # it holds other files too
                folder.rmdir()

    def _path(self, index: int) -> Path:
        return self._runs / f"{index:06d}.npz"

    def keep(self, design: Design, index: int, outcome: Outcome) -> None:
        """Write one finished run."""
        self._runs.mkdir(exist_ok=True)
        tables = outcome.tables()
        with atomic_path(self._path(index)) as scratch, scratch.open("wb") as file:
            np.savez_compressed(
                file, seed=design.run_seed(index), degrees=outcome.degrees, metrics=tables
            )

    def kept(self, design: Design, index: int) -> Outcome | None:
        """Return one run, or None if it is missing or must be simulated again."""
        path = self._path(index)
        if not path.exists():
            return None
        try:
            with zipfile.ZipFile(path) as archive:
                seed, degrees, tables = (
                    np.load(io.BytesIO(archive.read(f"{name}.npy")))  # read() checks the CRC
                    for name in ("seed", "degrees", "metrics")
                )
            if seed == design.run_seed(index) and degrees.shape == design.degrees_shape:
                return Outcome(degrees, *json.loads(tables.item()))
        except PermissionError:
            raise
        except Exception:  # zipfile and zlib report damage as many kinds
            pass
        warn(f"{path} is damaged or misplaced, and is simulated again.")
        return None
