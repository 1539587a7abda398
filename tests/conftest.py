import os
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import settings

import idiograph as idg
from idiograph.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _shared_compiling(worker_id):
    """While the first worker compiles the model's kernels, the second compiles the B model's."""
    if worker_id == "gw1":
        rates = dict.fromkeys(("influx", "proliferation", "death", "window_low"), 1)
        idg.bmodel.simulate([[0, 1], [1, 0]], 1, duration=1, window_high=2, **rates)


@pytest.fixture(scope="session")
def outside_data():
    """The folder of third-party test files, which the project does not ship."""
    folder = os.environ.get("IDIOGRAPH_TEST_DATA")
    if not folder:
        pytest.skip("IDIOGRAPH_TEST_DATA does not name the folder of outside test data")
    return Path(folder)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in an empty folder. An uncaught exception fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def simulated(monkeypatch):
    """The (parameters, index) of each run that an ensemble simulates."""
    from idiograph.ensembles import reduction

    seen, reduce_run = [], reduction.reduce_run

    def recording(design, index, *options):
        seen.append((design.setup.dynamics.params, index))
        return reduce_run(design, index, *options)

    monkeypatch.setattr(reduction, "reduce_run", recording)
    return seen


@pytest.fixture
def stepped(monkeypatch):
    """The steps that each call of an engine takes."""
    from idiograph.model.engine import Engine

    seen, advance = [], Engine.advance

    def counting(engine, stop, *rows):
        seen.append(stop - engine.time)
        advance(engine, stop, *rows)

    monkeypatch.setattr(Engine, "advance", counting)
    return seen


@pytest.fixture
def blank_figures(monkeypatch):
    """Save each figure as a blank picture, for tests that repeat a command for its other files."""
    from matplotlib.figure import Figure

    monkeypatch.setattr("idiograph.plots.style.ShowableFigure.savefig", Figure((1, 1)).savefig)


@pytest.fixture
def tiny_study(monkeypatch):
    """Make `idiograph criticality --quick` take seconds."""
    from idiograph.studies.criticality import trials

    tiny = trials.Plan(
        runs={10: 3, 20: 2},
        grids={"inhibition": (0.001, 0.002, 0.008), "mutation": (0.1, 3.0)},
        settle=1000,
        horizon=4000,
        long=4000,
        pokes=2,
        memory_targets=1,
        border_runs=1,
    )
    monkeypatch.setattr(trials, "QUICK", tiny)


@pytest.fixture(scope="session")
def dosed_run():
    """Twelve clusters, late enough for sparse views, with a dose on cluster 3 at time 1000."""
    dose = idg.Injection(time=1000, cluster=3, amount=150)
    return idg.simulate(1200, params=idg.Parameters(clusters=12), seed=1, interventions=[dose])


@pytest.fixture(scope="session")
def dataset(request):
    """Load a data set of Clauset, Shalizi and Newman (2009) by name."""

    @cache
    def load(name):
        if name in ("metabolic", "proteins"):
            return np.loadtxt(request.getfixturevalue("outside_data") / "degrees" / f"{name}.txt")
        return np.loadtxt(files("powerlaw") / "reference_data" / f"{name}.txt")

    return load


@pytest.fixture
def rng():
    return np.random.default_rng(0)
