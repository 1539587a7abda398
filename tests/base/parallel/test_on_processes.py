import importlib
import os
import pickle
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import loky
import networkx as nx
import psutil
import pytest
from processes import started, wait_until

import idiograph as idg

SMALL = {"seed": 1, "params": idg.Parameters(clusters=8)}


def test_measure_gives_the_same_table_and_the_same_first_error():
    run, limit = idg.simulate(200, **SMALL), 150
    metrics = {"k": "mean_degree", "rank": nx.in_degree_centrality, "pid": lambda g: os.getpid()}
    there, here = (run.measure(metrics, view="D+0.2", workers=n) for n in (2, 1))
    assert there.drop(columns="pid").equals(here.drop(columns="pid"))
    assert os.getpid() not in set(there.pid)
    with pytest.raises(idg.MetricError, match=r"at time 150 \(.*line \d+: .*limit"):
        run.measure({"late": lambda g: 1 / (g.graph["time"] < limit)}, workers=2)


def test_sweeps_with_a_lambda_and_a_compiled_rule():
    options = SMALL | {"steps": 60, "run_metrics": {"top": lambda run: run.populations.max()}}
    options["rule"] = idg.edge_rule(lambda weight, stimulus, strongest, params: 0.99)
    options["interventions"] = lambda dose: [idg.Injection(30, 1, dose)]
    there = idg.sweep({"dose": [1, 9]}, 3, **options, workers=2, processes=True)
    assert there.equals(idg.sweep({"dose": [1, 9]}, 3, **options))


def test_a_topology_does_not_travel_with_each_run(monkeypatch):
    topology = idg.topologies.random(400, 100, seed=1)
    options = {"steps": 5, "topology": topology, "initial": topology, "seed": 1}
    sizes, submit = [], loky.ProcessPoolExecutor.submit

    def weighing(pool, *call):
        sizes.append(len(pickle.dumps(call)))
        return submit(pool, *call)

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", weighing)
    there = idg.sweep({"death": [0.1, 0.2]}, 2, **options, workers=1, processes=True)
    assert there.equals(idg.sweep({"death": [0.1, 0.2]}, 2, **options))
    assert (len(sizes), sum(sizes) < topology.indices.nbytes) == (4, True)


def test_a_worker_that_dies_is_an_error():
    with pytest.raises(ChildProcessError, match="worker process died"):
        idg.simulate(1, **SMALL).measure({"m": lambda graph: os._exit(1)}, workers=2)


SLOW = """
import os, pathlib, time, idiograph as idg
def slow(graph):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)
idg.simulate(9).measure([slow], workers=2)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(tmp_path, how):
    def gone(process):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE

    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with started("-c", SLOW, cwd=tmp_path, preexec_fn=heed, stderr=subprocess.DEVNULL) as parent:
        wait_until(lambda: len(list(Path(tmp_path).glob("*.pid"))) == 2, parent)
        children = psutil.Process(parent.pid).children()
        parent.send_signal(getattr(signal, how))
        assert parent.wait(60) == -getattr(signal, how)
        wait_until(lambda: all(map(gone, children)))


def test_workers_see_a_module_as_it_is_now(tmp_path, monkeypatch):
    (tmp_path / "settings_of_mine.py").write_text("CUT = 1\ndef cut(graph): return CUT")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("settings_of_mine")
    module.CUT = 2
    table = idg.simulate(1, **SMALL).measure(
        {"a": module.cut, "b": lambda g: module.CUT}, workers=2
    )
    assert set(table.a) == set(table.b) == {2}
