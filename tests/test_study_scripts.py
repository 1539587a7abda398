"""Every script in examples/studies/ runs in its quick form, resumes, and uses only public names."""

import ast
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import idiograph as idg

SCRIPTS = sorted((Path(__file__).parents[1] / "examples" / "studies").glob("*.py"))
each_script = pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)


@each_script
def test_the_quick_form_writes_its_results_and_resumes(script, tmp_path, monkeypatch, capsys):
    out = tmp_path / "results"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script), "--quick", "--out", str(out)])

    def run():
        runpy.run_path(str(script), run_name="__main__")
        pyplot.close("all")
        tables = {path.name: path.read_bytes() for path in out.glob("*.csv")}
        kept = {path: path.stat().st_mtime_ns for path in out.glob("*/**/*") if path.is_file()}
        return tables, {path: time for path, time in kept.items() if path.name[0] != "."}

    tables, kept = run()
    assert capsys.readouterr().out.strip()
    assert list(tmp_path.iterdir()) == [out]
    assert {path.read_bytes()[:4] for path in out.glob("*.png")} == {b"\x89PNG"}
    assert tables
    assert kept
    for name in tables:
        assert len(pd.read_csv(out / name)), name
        (out / name).unlink()

    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # Drawing is slow.
    assert run() == (tables, kept)


def private_names(source):
    """Return what a script takes from idiograph that is not public, and private attributes."""
    tree, modules, used = ast.parse(source), {}, set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            modules |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    for node in attributes:
        first, _, rest = ast.unparse(node).partition("(")[0].partition(".")
        used.add(f"{modules.get(first)}.{rest}")
    found = {n.attr for n in attributes if n.attr.startswith("_") and not n.attr.endswith("__")}
    for name in used | set(modules.values()):
        package, *parts = name.split(".")
        if package == "idiograph" and parts:
            inner = getattr(getattr(idg, parts[0], None), "__all__", None)
            if parts[0] not in idg.__all__ or (inner and parts[1:] and parts[1] not in inner):
                found.add(name)
    return found


@each_script
def test_a_script_uses_only_public_names(script):
    assert private_names(script.read_text("utf-8")) == set()


@pytest.mark.parametrize(
    "source",
    [
        "from idiograph.stats.censored import waiting",
        "import idiograph.plots.style",
        "import idiograph as idg; idg.stats",
        "import idiograph as idg; idg.topologies.vstack",
        "from idiograph import bmodel; bmodel.kernel",
        "run._record",
    ],
)
def test_a_private_name_is_found(source):
    assert len(private_names(source)) == 1
