"""The file and the notebook's output, opened from disk in a browser."""

from collections import Counter

import numpy as np
import pytest
from playwright.sync_api import expect

import idiograph as idg
from idiograph.plots.style import GREEN

pytestmark = pytest.mark.external


@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.5", "active"])
def test_each_frame_is_the_snapshots_view(opened, dosed_run, view):
    window = {"view": view, "start": 990, "stop": 1200, "every": 30}
    tab, before, changes = opened(dosed_run, **window), set(dosed_run[960].view(view).edges), 0
    places = np.array(list(idg.layout(dosed_run, **window).values()))
    for index, time in enumerate(range(990, 1200, 30)):
        assert tab.slide(index) == time
        graph = dosed_run[time].view(view)
        now = set(graph.edges)
        assert tab.edges() == sorted(now)
        assert tab.edges(colour=GREEN) == sorted(now - before)
        assert tab.edges("original gone") == sorted(before - now)
        counts = f"{len(now)} edges, {len(now - before)} new, {len(before - now)} gone"
        assert (tab.text("#original h2 span"), tab.text("#since")) == (counts, f"t = {time - 30}")
        changes, before = changes + len(now ^ before), now

        nodes, lines = tab.source("original nodes"), tab.source("original edges")
        assert np.array_equal(np.column_stack((nodes["x"], nodes["y"])), places)
        assert np.array_equal(np.array(nodes["halo"]) > 0, dosed_run.antigen[time] > 0)
        for end, x, y, within in (("source", "x0", "y0", 5), ("target", "x1", "y1", 30)):
            assert np.hypot(*(places[lines[end]].T - [lines[x], lines[y]])).max() < within

        bars, drawn = tab.source("degrees original"), {}
        for colour, degree, count in zip(
            bars["colour"], bars["degree"], bars["count"], strict=True
        ):
            drawn.setdefault(colour, {})[degree] = count
        degrees = (graph.in_degree, graph.out_degree)
        assert list(drawn.values()) == [Counter(dict(kind).values()) for kind in degrees]
    assert changes


def test_play_step_and_the_mark_of_a_dose(opened, dosed_run):
    page = opened(dosed_run, start=990, stop=1011, every=5).page
    clock = page.locator("#clock")
    page.click("#forward")
    expect(clock).to_have_text("t = 995")
    page.keyboard.press("ArrowLeft")
    expect(clock).to_have_text("t = 990")
    page.get_by_title("Dose of 150 on cluster 3 at t = 1000").click()
    expect(clock).to_have_text("t = 1000")
    page.click("#play")
    expect(clock).to_have_text("t = 1010")
    expect(page.locator("#play")).to_have_text("Play")


def test_a_click_shows_a_clusters_trace_and_neighbours(opened, dosed_run):
    tab = opened(dosed_run, start=900, every=10)
    snapshot = dosed_run[tab.slide(15)]
    tab.page.mouse.click(*tab.point_at(5))
    roles = [idg.main_inhibitor(snapshot, 5), idg.main_stimulator(snapshot, 5), 5]
    facts = tab.page.locator("#original .facts")
    expect(facts).to_contain_text(f"cluster 5: population {snapshot.populations[5]:.4g}, antigen 0")
    expect(facts).to_contain_text(
        f"stimulator: cluster {roles[1]} main inhibitor: cluster {roles[0]}"
    )
    assert dosed_run.antigen[1200, 3] > 0
    assert tab.texts("#doses li")[1:] == ["t = 1000 on cluster 3: over 200"]
    lines = tab.source("populations lines")
    assert lines["xs"] == [list(range(900, 1201))] * 3
    assert lines["ys"] == dosed_run.populations[900:, roles].T.tolist()
    assert tab.source("antigen lines")["ys"] == [dosed_run.antigen[900:, 3].tolist()]
    assert tab.source("antigen marks")["x"] == [1000]
    tab.point_at(3)
    for index in (12, 20):  # under a mouse that rests, the values follow the slider
        antigen = dosed_run.antigen[tab.slide(index), 3]
        expect(tab.page.locator(".bk-tooltip-content")).to_contain_text(f"{antigen:.4g}")


def test_labels_stay_text_and_holds_are_shown(opened, labelled_run):
    tab = opened(labelled_run)
    for cluster, label in enumerate(labelled_run.labels):
        tab.page.mouse.click(*tab.point_at(cluster))
        expect(tab.page.locator("#original .facts b").first).to_have_text(label)
        tab.point_at(cluster)
        expect(tab.page.locator(".bk-tooltip-content")).to_contain_text(label)
    for time in (19, 20, 29, 30):
        assert tab.slide(time) == time
        assert tab.edges() == sorted(labelled_run[time].view("D+0.2").edges)
        assert tab.source("original nodes")["cross"][1] == (20 <= time < 30)
    holds = tab.source("antigen holds")
    assert (holds["start"], holds["stop"]) == ([10, 20], [40, 30])


@pytest.mark.parametrize(("clusters", "steps"), [(1, 5), (3, 0)])
def test_a_run_without_edges_or_doses(opened, clusters, steps):
    tab = opened(idg.simulate(steps, initial=np.zeros((clusters, clusters)), seed=1))
    assert tab.text("#original h2 span") == "0 edges"  # nothing comes before time 0
    assert "main stimulator: none" in tab.text("#original .facts")
    assert tab.slide(steps) == steps


def test_two_explorers_in_one_notebook(visit, tmp_path, dosed_run, labelled_run):
    runs = (dosed_run, labelled_run)
    outputs = [idg.explore(run, start=30, stop=60)._repr_html_() for run in runs]
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{''.join(outputs)}", "utf-8")
    tabs = visit((tmp_path / "notebook.html").as_uri(), frames=True)
    assert [tab.slide(index) for tab, index in zip(tabs, (3, 9), strict=True)] == [33, 39]
    for tab, run, time in zip(tabs, runs, (33, 39), strict=True):
        assert tab.edges() == sorted(run[time].view("D+0.2").edges)
