"""One notebook, run from top to bottom in a fresh kernel."""

import os
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

import idiograph as idg

pytestmark = pytest.mark.external

START = """
import sys
sys.modules["ipywidgets"] = None  # as if it were not installed
import idiograph as idg
small = dict(params=idg.Parameters(clusters=8), seed=1)
run = idg.simulate(50, interventions=[idg.Injection(10, 0, 5)], **small)
runs = idg.ensemble(2, steps=50, traces=[0], **small)
scaling = idg.finite_size_scaling({10: [1, 2, 3]}, seed=1)
fit = idg.fit_power_law([1, 1, 1, 2, 2, 3, 9], xmin=1)
"""
FIGURES = {
    "plot_run": "idg.plot_run(run)",
    "plot_branches": "idg.plot_branches(run.branch(20, seed=2), run)",
    "plot_ensemble": "idg.plot_ensemble(runs)",
    "plot_scaling": "idg.plot_scaling(scaling)",
}
STAGES = {
    "fresh": "assert 'matplotlib.pyplot' not in sys.modules",
    "after pyplot": "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
    "inline": "%matplotlib inline",
}
BAR = "idg.simulate(50, progress=True, **small);"
RESULTS = ["run", "run[5]", "runs", "fit", "fit.verdict(seed=1)", "scaling"]


def cells():
    yield "start", START
    yield "bar without widgets", BAR
    yield "bar with widgets", f"del sys.modules['ipywidgets']; import ipywidgets; {BAR}"
    yield "no bar", "idg.simulate(50, **small);"
    for stage, code in STAGES.items():
        yield stage, code
        yield from (((stage, name), call) for name, call in FIGURES.items())
    yield "assigned", "figure = idg.plot_ensemble(runs)"
    yield "in turn", "idg.plot_distribution(fit); idg.plot_ccdf(fit);"
    yield from zip(RESULTS, RESULTS, strict=True)


def outputs_in(folder):
    sources = dict(cells())
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources.values())])
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    folders = str(Path(idg.__file__).parents[1]), os.environ["PYTHONPATH"]
    environment |= {"IPYTHONDIR": folder, "PYTHONPATH": os.pathsep.join(folders)}
    this_python = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=this_python, timeout=300)
    client.execute(env=environment, cwd=folder, cleanup_kc=True)
    return {name: cell.outputs for name, cell in zip(sources, notebook.cells, strict=True)}


def test_the_notebook(tmp_path):
    """This is one test, since several could go to different workers, and each would run it."""
    outputs = outputs_in(str(tmp_path))
    assert_every_figure_shows_once(outputs)
    assert_progress_shows_a_bar(outputs)
    assert_results_show_as_tables(outputs)


def pictures(shown):
    return sum("image/png" in output.get("data", ()) for output in shown)


def assert_every_figure_shows_once(outputs):
    returned = {
        n: getattr(getattr(idg, n), "__annotations__", {}).get("return") for n in idg.__all__
    }
    assert {name for name, kind in returned.items() if kind == "Figure"} == set(FIGURES)
    for key in ((stage, name) for stage in STAGES for name in FIGURES):
        assert (len(outputs[key]), pictures(outputs[key])) == (1, 1), key
    assert outputs["assigned"] == []
    assert (len(outputs["in turn"]), pictures(outputs["in turn"])) == (2, 2)


def assert_progress_shows_a_bar(outputs):
    for name in ("bar without widgets", "bar with widgets"):
        text = "".join(output.text for output in outputs[name])
        assert "100%|█" in text
        assert "50/50" in text
        assert "Warning" not in text
    assert outputs["no bar"] == []


def assert_results_show_as_tables(outputs):
    for name in RESULTS:
        (shown,) = outputs[name]
        assert "<table>" in shown.data["text/html"], name
        assert max(map(len, shown.data["text/plain"].splitlines())) <= 100, name
