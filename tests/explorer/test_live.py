"""The live page in a browser."""

import runpy
import sys

import networkx as nx
import numpy as np
import pytest

import idiograph as idg

pytestmark = pytest.mark.external

RULE = """
import idiograph as idg
from explorer_rule_neighbour import GAIN

@idg.edge_rule
def gentle(weight, stimulus, strongest, params):
    return 1 + GAIN * (stimulus / strongest - params.pivot)
"""
CLUSTER_RULE = """
import idiograph as idg

@idg.cluster_rule
def infection(cluster, params):
    return cluster.next_population, cluster.next_antigen * 1.001
"""


def test_the_papers_experiment_and_a_dose(visit, command):
    doses = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]
    run, tab = idg.simulate(10_000, seed=1, interventions=doses), visit(command())
    assert tab.change("#inject", 5003, 7, 80.5) == ""
    assert tab.text("#clock") == "t = 5005"
    dose = idg.Injection(5003, 7, 80.5)
    branch = run.branch(5003, interventions=[dose, *doses[1:]])
    tab.assert_shows("original", run)
    tab.assert_shows("branch", branch)
    tab.assert_downloads(branch)
    before, after = (each.clearance_times().set_index("time").observed for each in (run, branch))
    entries = [f"t = {t} on cluster 0: {before[t]}, branch {after[t]}" for t in before.index]
    entries.insert(1, f"t = 5003 on cluster 7: {after[5003]} (your dose)")
    assert tab.texts("#doses li")[1:] == entries
    _, gained, lost, *_ = branch.compare(run, view="D+0.2", start=5395, stop=5396).iloc[0]
    assert f"{gained:.0f} edges gained, {lost:.0f} lost" in tab.text("#branch .facts")
    for panel, shown in (("original", run), ("branch", branch)):
        graph = nx.read_graphml(tab.download(f"#get-{panel}-graphml"), node_type=int)
        weights = nx.get_edge_attributes(shown[5395].view("D+0.2"), "weight")
        assert nx.get_edge_attributes(graph, "weight") == weights
        assert graph.nodes[9]["x"] == pytest.approx(tab.source("original nodes")["x"][9], abs=0.01)

    tab.page.uncheck("#keep-later")
    assert tab.settle() == ""
    assert tab.texts("#doses li")[-1].endswith("branch not given")
    tab.assert_shows("branch", run.branch(5003, interventions=[dose]))
    tab.assert_downloads(run.branch(5003, interventions=[dose]))


def test_a_folder_of_results_with_a_users_rule(visit, command, tmp_path, monkeypatch):
    (tmp_path / "rules.py").write_text(RULE)
    (tmp_path / "explorer_rule_neighbour.py").write_text("GAIN = 0.02")
    (tmp_path / "it's mine").mkdir()
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    rule = runpy.run_path(str(tmp_path / "rules.py"))["gentle"]
    sys.path.pop()  # the script must find the neighbour itself
    del sys.modules["explorer_rule_neighbour"]
    run = idg.simulate(300, params=idg.Parameters(clusters=9), seed=3, rule=rule)
    run.save(tmp_path / "it's mine" / "run.h5")
    tab = visit(command("it's mine", "--rule", "rules.py"))
    assert tab.change("#knock-out", 100, 2) == ""
    branch = run.branch(100, interventions=[idg.Knockout(100, None, 2)])
    tab.assert_shows("branch", branch)
    tab.assert_downloads(branch, rule=rule)
    branch.save(tmp_path / "it's mine" / "run.h5")
    with pytest.raises(ValueError, match="no longer holds the run that was explored"):
        runpy.run_path(str(tab.download("#get-python")))


def test_changes_in_turn_and_taken_back(visit, serve, labelled_run):
    tab, labels = visit(serve(labelled_run)), labelled_run.labels
    assert tab.page.locator("#cluster option").all_text_contents() == list(labels)
    assert tab.change("#inject", 60, 2, 5) == ""
    assert tab.change("#knock-out", 25, 0) == ""
    assert tab.change("#inject", 50, 4, 3) == ""  # in place of the original's dose
    first = labelled_run.branch(25, steps=25, interventions=[idg.Knockout(25, None, labels[0])])
    doses = [idg.Injection(50, labels[4], 3), idg.Injection(60, labels[2], 5)]
    tab.assert_shows("branch", first.extend(30, interventions=doses))
    tab.assert_downloads(first.extend(30, interventions=doses))

    tab.page.get_by_role("button", name=f"Knock-out of {labels[0]}").click()
    assert tab.settle() == ""
    tab.assert_downloads(labelled_run.branch(50, interventions=doses))
    for _ in doses:
        tab.page.locator("#changes button").first.click()
        tab.settle()
    assert tab.page.is_hidden("#branch")


def test_a_bad_value_is_named_and_changes_nothing(visit, serve, labelled_run):
    tab = visit(serve(labelled_run))
    assert tab.enter("#f", 2) == "f is 2, but must be a number in (0, 1]."
    assert tab.values("f") == ["0.2"]
    assert "every is 'x'" in tab.enter("#every", "x")
    assert tab.values("every") == ["1"]
    assert "time is 81, but must be a whole number from 0 to 80" in tab.change("#inject", 81, 0)
    assert "amount is '<b>'" in tab.change("#inject", 5, 0, "<b>")
    assert "amount is empty" in tab.change("#inject", 5, 0, "")
    assert "cannot be changed while it is held" in tab.change("#inject", 15, 0)
    assert tab.change("#inject", 20, 0).count("</script><!--") == 2
    assert tab.page.is_visible("#message")
    assert tab.page.is_hidden("#branch")
    tab.assert_shows("original", labelled_run)
    assert tab.change("#inject", 80, 0) == ""
    assert tab.page.input_value("#f") == "0.2"


def test_two_tabs_keep_their_own_views_times_and_branches(visit, serve, dosed_run):
    url = serve(dosed_run)
    one, other = visit(url), visit(url)
    one.page.select_option("#sign", "-")
    assert one.enter("#f", 0.5) == one.enter("#every", 3) == ""
    assert other.change("#knock-out", 100, 1) == ""  # before the times on show, which follow it
    assert (other.text("#clock"), other.text("#first-time")) == ("t = 100", "0")
    assert one.change("#inject", 1100, 2) == ""
    one.assert_shows("original", dosed_run, "D-0.5")
    dosed = dosed_run.branch(1100, interventions=[idg.Injection(1100, 2, 150)])
    one.assert_shows("branch", dosed, "D-0.5")
    without = dosed_run.branch(
        100, interventions=[idg.Knockout(100, None, 1), *dosed_run.interventions]
    )
    other.assert_shows("branch", without)
    other.assert_downloads(without)


def test_a_branchs_doses_are_watched_past_the_window(visit, serve):
    run = idg.simulate(1400, seed=1, interventions=[idg.Injection(1000, 7, 150)])
    tab, steps = visit(serve(run)), np.flatnonzero(run.antigen[1000:, 7] == 0)[0]
    assert tab.enter("#stop", 1020) == ""
    assert tab.change("#inject", 1000, 7, 150) == ""
    assert steps > 20
    assert tab.texts("#doses li")[1:] == [
        f"t = 1000 on cluster 7: {steps}, branch replaced",
        f"t = 1000 on cluster 7: {steps} (your dose)",
    ]


def test_doses_that_would_take_long_to_watch_say_so(visit, serve, monkeypatch):
    monkeypatch.setattr("idiograph.explorer.what_if._PAIRS_FOR_WATCHING", 10 * 100**2)  # ten steps
    run = idg.simulate(1400, seed=1, interventions=[idg.Injection(1200, 7, 150)])
    tab = visit(serve(run))
    assert (
        tab.enter("#start", 800) == tab.enter("#stop", 901) == tab.change("#inject", 895, 3) == ""
    )
    assert tab.text("#last-time") == "900"
    mine, later = tab.texts("#doses li")[1:]
    assert mine == "t = 895 on cluster 3: over 15 (your dose)"
    assert later.endswith("branch not simulated")


def test_a_topology_a_cluster_rule_and_decided_doses(visit, command, tmp_path):
    (tmp_path / "rules.py").write_text(CLUSTER_RULE)
    rule = runpy.run_path(str(tmp_path / "rules.py"))["infection"]

    def dose_the_largest(run):
        return [idg.Injection(run[-1].time, run[-1].populations.argmax(), 20)]

    topology = nx.relabel_nodes(nx.watts_strogatz_graph(20, 8, 0.2, seed=1), "clone {}".format)
    model = {"seed": 1, "topology": topology, "cluster_rule": rule}
    run = idg.simulate(300, **model, interventions=[idg.Decide([100, 200], dose_the_largest)])
    run.save(tmp_path / "run.h5")
    tab = visit(command("run.h5", "--cluster-rule", "rules.py"))
    assert "a topology of 160 pairs, 300 steps, seed 1, cluster rule infection" in tab.text(
        "#about"
    )
    late = run.interventions[1].cluster
    assert tab.change("#knock-out", 150, late) == ""
    # The branch repeats what was decided, although another cluster is now the largest.
    branch = idg.simulate(
        300, **model, interventions=[*run.interventions, idg.Knockout(150, None, late)]
    )
    tab.assert_shows("original", run)
    tab.assert_shows("branch", branch)
    tab.assert_downloads(branch, cluster_rule=rule)
    graph = nx.read_graphml(tab.download("#get-branch-graphml"), node_type=int)
    assert set(graph.edges) == set(branch[graph.graph["time"]].view("D+0.2").edges)
