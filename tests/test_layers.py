"""Imports point one way, in every module and however they are spelled."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import idiograph as idg

PACKAGE = Path(idg.__file__).parent
LAYERS = [
    "base",
    "model",
    "graphs stats",
    "run bmodel topologies",
    "ensembles io",
    "plots",
    "workflows",
    "studies explorer",
    "cli",
    "__main__ __init__",
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}
ALSO_BARRED = {
    "model": {"networkx", "pandas", "h5py"},
    "run": {"idiograph.stats"},
    "bmodel": {"idiograph.stats"},
}
# What only the layer `run` may touch. The others have `replay_of`.
INSIDES_OF_RUNS = {"_record", "_replay", "_state"}


def imports(tree, package):
    """Yield the full name of all that is imported. A computed name yields its fixed beginning."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(
            ("import_module", "__import__")
        ):
            name = (
                node.args[0].values[0] if isinstance(node.args[0], ast.JoinedStr) else node.args[0]
            )
            fixed = isinstance(name, ast.Constant)
            yield resolve_name(name.value, package) if fixed else "idiograph"


def faults(path, source):
    """Return what the module at `path` within the package must not use."""
    layer, tree = Path(path).parts[0].partition(".")[0], ast.parse(source)
    if layer not in RANK:
        return [f"{layer} has no place in LAYERS"]
    found = []
    for name in imports(tree, ".".join(("idiograph", *Path(path).parts[:-1]))):
        top, other, *_ = *name.split("."), "__init__"
        other = other if other in RANK else "__init__"  # a public name comes from any layer
        upward = top == "idiograph" and other != layer and RANK[other] >= RANK[layer]
        if upward or {top, f"{top}.{other}"} & ALSO_BARRED.get(layer, set()):
            found.append(name)
    for node in ast.walk(tree):
        inside = isinstance(node, ast.Attribute) and node.attr in INSIDES_OF_RUNS
        if inside and layer != "run" and ast.unparse(node.value) != "self":
            found.append(ast.unparse(node))
    return found


def test_every_module():
    paths = [path for ending in ("py", "pyi") for path in PACKAGE.rglob(f"*.{ending}")]
    found = {path: faults(path.relative_to(PACKAGE), path.read_text("utf-8")) for path in paths}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("model/a.py", "from idiograph.run.run import Run"),
        ("model/a.py", "import idiograph.run.run as run"),
        ("model/a.py", "from idiograph import run"),
        ("model/a.py", "from idiograph import simulate"),
        ("model/a.py", "import idiograph as idg"),
        ("model/a.py", "from ..run import run"),
        ("model/a.py", "from .. import run"),
        ("base/files/__init__.py", "from ...model import kernel"),
        ("model/a.py", "def f():\n if TYPE_CHECKING:\n  from idiograph.io import READING"),
        ("model/a.py", "importlib.import_module('idiograph.plots')"),
        ("model/a.py", "import_module(name)"),
        ("model/a.py", "__import__(f'idiograph.{name}')"),
        ("model/a.py", "import pandas.core"),
        ("graphs/a.py", "from idiograph.stats import distribution"),
        ("run/a.py", "from idiograph.stats import distribution"),
        ("plots/a.py", "run._replay.weights(times)"),
        ("unlisted/a.py", ""),
        ("unlisted.py", ""),
    ],
)
def test_a_wrong_import_is_found(path, source):
    assert len(faults(path, source)) == 1


def test_a_folder_fits_on_one_screen():
    for folder in (path.parent for path in PACKAGE.rglob("__init__.py")):
        assert len(list(folder.glob("[!_]*"))) <= 15, folder
