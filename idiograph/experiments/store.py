"""The folder in which an ensemble keeps its finished runs. docs/file-formats.md has the layout."""

import hashlib
import inspect
import io
import json
import shutil
import warnings
import zipfile
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from idiograph.base.atomic import atomic_path, write_text
from idiograph.experiments.design import Design, Outcome
from idiograph.model.engine import Engine
from idiograph.model.interventions import kind_of
from idiograph.model.noise import NOISE_VERSION
from idiograph.model.rules import rule_name

FORMAT = "idiograph ensemble"
FORMAT_VERSION = 1
MANIFEST = "ensemble.json"

_PROBE_STEPS = 20


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _code_digest(function: Any) -> str | None:
    try:
        source = inspect.getsource(getattr(function, "func", function))
    except (OSError, TypeError):  # typed at a prompt, or compiled
        return None
    return _digest(source.encode())


def _rule_digest(design: Design) -> str | None:
    """Tell rules apart by what they do: two of one name may differ in code or in arguments."""
    if design.setup.dynamics.rule is None:
        return None
    setup = design.run_setup(0)
    engine = Engine(setup.dynamics, setup.start.state(setup.dynamics), 1)
    engine.advance(min(_PROBE_STEPS, setup.steps))
    return f"{rule_name(setup.dynamics.rule)} (effect {_digest(engine.weights.tobytes())})"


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
        "rule": rule_name(dynamics.rule) if varied else _rule_digest(design),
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
            if self._runs.exists():
                raise ValueError(
                    f"{self._runs} exists without {MANIFEST}, so nothing says what made it; "
                    "choose another folder."
                )
            return None
        try:
            manifest = json.loads(path.read_bytes())
            ours = manifest["format"] == FORMAT
            newer = manifest["format_version"] > FORMAT_VERSION
            whole = newer or ("seed" in manifest["definition"] and "metric_code" in manifest)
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
        functions = {**design.metrics, **design.run_metrics}
        code = {} if varied else {name: _code_digest(f) for name, f in functions.items()}
        if manifest is None:
            head = {"format": FORMAT, "format_version": FORMAT_VERSION}
            body = {"noise_version": NOISE_VERSION, "definition": definition, "metric_code": code}
            self.folder.mkdir(parents=True, exist_ok=True)
            write_text(self.folder / MANIFEST, json.dumps(head | body, indent=2) + "\n")
            return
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
        for name, digest in code.items():
            if digest and manifest["metric_code"].get(name) not in (None, digest):
                warnings.warn(
                    f"The code of the metric {name!r} has changed since {self.folder} was begun. "
                    "The runs kept there hold its earlier values.",
                    stacklevel=2,
                )

    def discard(self) -> None:
        """Remove the ensemble or sweep that the folder holds, and nothing else."""
        if self._manifest() is None:
            return
        for manifest in self.folder.glob(f"*=*/{MANIFEST}"):
            Store(manifest.parent).discard()
            if not any(manifest.parent.iterdir()):
                manifest.parent.rmdir()
        if self._runs.exists():
            shutil.rmtree(self._runs)
        (self.folder / MANIFEST).unlink()

    def _path(self, index: int) -> Path:
        return self._runs / f"{index:06d}.npz"

    def keep(self, design: Design, index: int, outcome: Outcome) -> None:
        """Write one finished run."""
        self._runs.mkdir(exist_ok=True)
        tables = json.dumps([outcome.metrics, outcome.run_metrics]).encode()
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
        warnings.warn(f"{path} is damaged or misplaced, and is simulated again.", stacklevel=2)
        return None
