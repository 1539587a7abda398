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


def assert_shows(tab, panel, run, view="D+0.2"):
    for index in (0, 25, int(tab.page.get_attribute("#slider", "max"))):
        snapshot = run[tab.slide(index)]
        assert tab.edges(f"{panel} edges") == sorted(snapshot.view(view).edges)
        shown = np.array(tab.source(f"{panel} nodes")["population"], float)
        assert shown == pytest.approx(snapshot.populations, rel=1e-3)


def assert_downloads(tab, expected, rule=None):
    """The run file and the Python both give `expected`, bit for bit."""
    saved = idg.load(tab.download("#get-run-file"), rule=rule)
    for branch in (saved, runpy.run_path(str(tab.download("#get-python")))["branch"]):
        assert branch[-1] == expected[-1]
        assert np.array_equal(branch.populations, expected.populations)
        assert np.array_equal(branch.antigen, expected.antigen)


def test_the_papers_experiment_and_a_dose(visit, command):
    doses = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]
    run, tab = idg.simulate(10_000, seed=1, interventions=doses), visit(command())
    assert tab.change("#inject", 5003, 7, 80.5) == ""
    assert tab.text("#clock") == "t = 5005"
    dose = idg.Injection(5003, 7, 80.5)
    branch = run.branch(5003, interventions=[dose, *doses[1:]])
    assert_shows(tab, "original", run)
    assert_shows(tab, "branch", branch)
    assert_downloads(tab, branch)
    for panel, shown in (("original", run), ("branch", branch)):
        steps = shown.clearance_times().query("time < 5400 and cleared").observed
        facts = tab.text(f"#{panel} .facts").replace(" (your dose)", "")
        assert f"each dose: {', '.join(map(str, steps))}" in facts
    _, gained, lost, *_ = branch.compare(run, view="D+0.2", start=5395, stop=5396).iloc[0]
    assert f"{gained:.0f} edges gained, {lost:.0f} lost" in tab.text("#branch .facts")
    for panel, shown in (("original", run), ("branch", branch)):
        graph = nx.read_graphml(tab.download(f"#get-{panel}-graphml"), node_type=int)
        weights = nx.get_edge_attributes(shown[5395].view("D+0.2"), "weight")
        assert nx.get_edge_attributes(graph, "weight") == weights
        assert graph.nodes[9]["x"] == pytest.approx(tab.source("original nodes")["x"][9], abs=0.01)

    tab.page.uncheck("#keep-later")
    assert tab.settle() == ""
    assert_shows(tab, "branch", run.branch(5003, interventions=[dose]))
    assert_downloads(tab, run.branch(5003, interventions=[dose]))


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
    assert_shows(tab, "branch", branch)
    assert_downloads(tab, branch, rule)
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
    assert_shows(tab, "branch", first.extend(30, interventions=doses))
    assert_downloads(tab, first.extend(30, interventions=doses))

    tab.page.get_by_role("button", name=f"Knock-out of {labels[0]}").click()
    assert tab.settle() == ""
    assert_downloads(tab, labelled_run.branch(50, interventions=doses))
    for _ in doses:
        tab.page.locator("#changes button").first.click()
        tab.settle()
    assert tab.page.is_hidden("#branch")


def test_a_bad_value_is_named_and_changes_nothing(visit, serve, labelled_run):
    tab = visit(serve(labelled_run))
    assert tab.enter("#f", 2) == "f is 2, but must be a number in (0, 1]."
    assert "time is 81, but must be a whole number from 0 to 80" in tab.change("#inject", 81, 0)
    assert "amount is '<b>'" in tab.change("#inject", 5, 0, "<b>")
    assert "amount is empty" in tab.change("#inject", 5, 0, "")
    assert "cannot be changed while it is held" in tab.change("#inject", 15, 0)
    assert tab.change("#inject", 20, 0).count("cluster='</script><!--'") == 2
    assert tab.page.is_visible("#message")
    assert tab.page.is_hidden("#branch")
    assert_shows(tab, "original", labelled_run)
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
    assert_shows(one, "original", dosed_run, "D-0.5")
    dosed = dosed_run.branch(1100, interventions=[idg.Injection(1100, 2, 150)])
    assert_shows(one, "branch", dosed, "D-0.5")
    without = dosed_run.branch(
        100, interventions=[idg.Knockout(100, None, 1), *dosed_run.interventions]
    )
    assert_shows(other, "branch", without)
    assert_downloads(other, without)


def test_a_branchs_doses_are_watched_past_the_window(visit, serve):
    run = idg.simulate(1400, seed=1, interventions=[idg.Injection(1000, 7, 150)])
    tab, steps = visit(serve(run)), np.flatnonzero(run.antigen[1000:, 7] == 0)[0]
    assert tab.enter("#stop", 1020) == ""
    assert tab.change("#inject", 1000, 7, 150) == ""
    assert steps > 20
    assert f"each dose: replaced, {steps} (your dose)" in tab.text("#branch .facts")
