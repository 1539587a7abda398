"""A real scheduler and two worker processes, all on the loopback interface."""

import importlib
import json
import os
import signal
import subprocess
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from processes import started, wait_until

import idiograph as idg

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.external

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client and two workers. Before they start, an ensemble must warn that there are none."""
    file = (folder := tmp_path_factory.mktemp("dask")) / "scheduler.json"
    with ExitStack() as stack:
        words = ("scheduler", *LOCAL, "--port", 0, "--scheduler-file", file)
        scheduler = stack.enter_context(started("-m", "dask", *words, **QUIET))
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"), scheduler)
        address = json.loads(file.read_text())["address"]
        words = ("worker", address, *LOCAL, "--nthreads", 1, "--no-nanny")
        words += ("--local-directory", folder)
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        with pytest.raises(UserWarning, match="has no workers; waiting"):  # Warnings are errors.
            idg.ensemble(2, steps=5, seed=1, client=client)
        workers = [stack.enter_context(started("-m", "dask", *words, **QUIET)) for _ in range(2)]
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def test_a_topology_is_sent_once_for_a_whole_sweep(cluster, monkeypatch):
    topology = idg.topologies.random(400, 100, seed=1)
    options = {"steps": 5, "topology": topology, "initial": topology, "seed": 1}
    client, sizes, submit = cluster[0], [], cluster[0].submit

    def weighing(function, *arguments, **more):
        sizes.extend(len(argument) for argument in arguments if isinstance(argument, bytes))
        return submit(function, *arguments, **more)

    monkeypatch.setattr(client, "submit", weighing)
    grid = {"death": [0.1, 0.2, 0.3]}
    assert idg.sweep(grid, 2, **options, client=client).equals(idg.sweep(grid, 2, **options))
    assert 12 * topology.nnz < sum(sizes) < 14 * topology.nnz  # its targets and its weights


def test_cluster_rules_decisions_and_drawn_starts_go_to_the_workers(cluster):
    influx = np.linspace(0, 0.1, 9)

    @idg.cluster_rule
    def fed(each, params):
        return each.next_population + influx[each.index], each.next_antigen

    def dose(run):
        return idg.Injection(run.steps, int(run[-1].populations.argmax()), 1)

    options = {"steps": 30, "seed": 1, "traces": range(9), "cluster_rule": fed}
    options |= {"populations": lambda rng: rng.random(9), "params": idg.Parameters(clusters=9)}
    options["interventions"] = [idg.Decide(2, dose)]
    there, here = idg.ensemble(3, client=cluster[0], **options), idg.ensemble(3, **options)
    assert there.traces().equals(here.traces())
    assert there.clearance_times().equals(here.clearance_times())


def test_what_keeps_a_cluster_from_working_is_named(cluster, tmp_path, monkeypatch, request):
    client, _ = cluster
    options = {"runs": 2, "steps": 5, "seed": 1, "client": client}
    (tmp_path / "only_here.py").write_text("def size(graph): return len(graph)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ValueError, match=r"worker cannot load.*No module named 'only_here'"):
        idg.ensemble(**options, metrics=[importlib.import_module("only_here").size])
    with pytest.raises(ValueError, match=r"cannot be sent to the workers.*lock"):
        idg.ensemble(**options, metrics={"m": lambda graph, lock=threading.Lock(): 1})  # noqa: B008
    with pytest.raises(ValueError, match=r"Every run failed.*test_on_dask.py, line \d+: .*1 / 0"):
        idg.ensemble(**options, metrics={"m": lambda graph: 1 / 0})

    pretend = "import idiograph.base.version as v; v.__version__ = {!r}".format
    request.addfinalizer(lambda: client.run(exec, pretend(idg.__version__)))
    client.run(exec, pretend("0.1.0"))
    with pytest.raises(ValueError, match=r"worker has idiograph 0\.1\.0, but this machine has"):
        idg.ensemble(**options)


@pytest.mark.usefixtures("blank_figures")
def test_a_killed_worker_and_the_command_line_change_no_result(cluster, cli, tmp_path, tiny_study):
    client, workers = cluster
    victim, marker = workers[0].pid, tmp_path / "one run done"

    def last_population(run):
        if os.getpid() == victim:  # it finishes one run, and dies in its second
            if marker.exists():
                os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            marker.touch()
        elif distributed.Worker._instances:  # the other waits, or it might do all the runs
            for _ in range(1200):
                if marker.exists():
                    break
                time.sleep(0.1)
            time.sleep(0.05)
        return run.populations[-1, 0]

    options = {"steps": 200, "times": [50, 200], "seed": 1, "run_metrics": [last_population]}
    remote = idg.ensemble(16, **options, client=client)
    assert workers[0].wait(30) != 0
    local = idg.ensemble(16, **options)
    assert remote.to_frame().equals(local.to_frame())
    assert remote.degree_table().equals(local.degree_table())

    Path("mine.py").write_text("import networkx as nx\ndef dense(graph): return nx.density(graph)")
    words = ("sweep", "--vary", "death=0.05,0.1", "--runs", 2, "--steps", 50, "--seed", 1)
    words += ("--metric", "mine.py")
    assert cli(*words, "--out", "there", "--scheduler", client.scheduler.address).exit_code == 0
    assert cli(*words, "--out", "here").exit_code == 0
    assert Path("there/sweep.csv").read_text() == Path("here/sweep.csv").read_text()

    study = ("criticality", "--quick", "--out")
    there = cli(*study, "a", "--scheduler", client.scheduler.address).output
    assert there.replace("Wrote to a", "Wrote to b") == cli(*study, "b").output

    def protocol(start):
        return [idg.Knockout(start, None, 1), idg.SetParameters(30, plasticity=0)]

    branching = {"steps": 50, "seed": 1, "interventions": protocol}
    there = idg.sweep({"start": [20, 40]}, 3, **branching, client=client)
    assert there.equals(idg.sweep({"start": [20, 40]}, 3, **branching))

    rule = idg.edge_rule(lambda weight, stimulus, strongest, params: 0.99)
    compiled = {"steps": 20, "seed": 1, "rule": rule, "precision": "single"}
    assert (
        idg.ensemble(2, **compiled, client=client)
        .to_frame()
        .equals(idg.ensemble(2, **compiled).to_frame())
    )
    run, metrics = local.run(0), {"size": lambda graph: graph.size()}
    assert run.measure(metrics, view="D+0.2", client=client).equals(
        run.measure(metrics, view="D+0.2")
    )
