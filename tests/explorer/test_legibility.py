"""All that the page has to say can be seen, told apart and reached."""

from itertools import combinations

import networkx as nx
import pytest
from playwright.sync_api import expect

import idiograph as idg

pytestmark = pytest.mark.external

LONG = "donor_0042_peripheral_blood_clone_{}_heavy_chain_IGHV3-23"
CUT_OFF = """() => [...document.querySelectorAll("body *")].filter((part) => {
    if (part.closest(".figure, select, #marks") || !part.checkVisibility()) return false
    const {left, right} = part.getBoundingClientRect()
    const clips = getComputedStyle(part).overflowX !== "visible"
    const isClipped = clips && part.scrollWidth > part.clientWidth
    return left < 0 || right > document.documentElement.clientWidth || isClipped
}).map((part) => part.outerHTML)"""


@pytest.fixture(scope="module")
def run():
    """Doses before and within the window from 1010, two of them at one time."""
    doses = [idg.Injection(*dose, 150) for dose in ((1000, 7), (1150, 7), (1150, 9), (1300, 7))]
    return idg.simulate(1500, seed=1, interventions=doses)


@pytest.fixture(scope="module")
def long_labels():
    topology = nx.relabel_nodes(nx.complete_graph(12), LONG.format)
    return idg.simulate(40, topology=topology, seed=1, interventions=[idg.Injection(20, 3, 9)])


def overlap(one, other):
    sides = (("x", "width"), ("y", "height"))
    return all(
        one[at] + 0.5 < other[at] + other[size] and other[at] + 0.5 < one[at] + one[size]
        for at, size in sides
    )


def test_every_dose_is_named_whatever_the_window_and_the_cluster(opened, run):
    tab, table = opened(run, start=1010, stop=1200), run.clearance_times()
    assert table.cleared.all()
    entries = [f"t = {d.time} on cluster {d.cluster}: {d.observed}" for d in table.itertuples()]
    assert tab.texts("#doses li")[1:] == entries
    assert "dose" not in tab.text("#original .facts")


def test_doses_at_one_time_have_their_own_marks_and_lines(opened, run):
    tab = opened(run, start=1100, stop=1200)
    marks = [tab.page.get_by_title(f"cluster {c} at t = 1150") for c in (7, 9)]
    assert not overlap(*(mark.bounding_box() for mark in marks))
    lines = tab.source("antigen lines")  # The last is drawn on top.
    assert tab.text(".facts b") == "cluster 7"
    assert lines["ys"][-1] == run.antigen[1100:1200, 7].tolist()
    assert lines["ys"][0] == run.antigen[1100:1200].sum(axis=1).tolist()
    assert lines["width"][0] > 2 * lines["width"][-1]


def test_a_full_stack_of_marks_still_names_every_dose(opened):
    doses = [idg.Injection(5, cluster, 1) for cluster in range(6)]
    tab = opened(idg.simulate(9, params=idg.Parameters(clusters=6), seed=1, interventions=doses))
    titles = [mark.get_attribute("title") for mark in tab.page.locator("#marks button").all()]
    assert "\n".join(titles).splitlines() == [
        f"Dose of 1 on cluster {c} at t = 5" for c in range(6)
    ]


def test_the_hub_is_named_in_the_degree_chart(opened, run):
    tab = opened(run, start=1090, stop=1100)
    degree = run[1090].view("D+0.2").out_degree(7)
    assert tab.source("degrees hub")["text"] == [f"cluster 7: {degree} out"]
    find = """degree => {
        const view = Bokeh.index.find_one(model("degrees"))
        const {left, top} = view.el.getBoundingClientRect()
        const [bars, {x_scale, y_scale}] = [model("degrees original").data, view.frame]
        const x = bars.x[bars.degree.indexOf(degree)]
        return [left + x_scale.compute(x), top + y_scale.compute(0.8)]
    }"""
    x, y = tab.page.evaluate(find, degree)
    tab.page.mouse.move(x + 3, y)
    hover = tab.page.locator(".bk-tooltip-content")
    expect(hover).to_contain_text(f"cluster 7: out-degree {degree}")


@pytest.mark.parametrize("width", [375, 768, 1100, 1366])
def test_nothing_is_cut_off_or_covered(visit, serve, long_labels, width):
    tab = visit(serve(long_labels))
    tab.page.set_viewport_size({"width": width, "height": 700})
    assert tab.change("#inject", 25, 11) == ""
    expect(tab.page.locator("#branch .figure")).to_be_visible()
    assert tab.page.evaluate(CUT_OFF) == []
    parts = "#networks h2 > *, .facts, .figure, #doses, #networks > .key, #controls button"
    boxes = [part.bounding_box() for part in tab.page.locator(parts).all()]
    assert not any(overlap(*pair) for pair in combinations(boxes, 2))
    for part in ("#slider", "#original .figure", "#branch .figure"):
        assert tab.page.locator(part).bounding_box()["width"] > 200


def test_long_labels_are_shortened_to_what_differs(visit, serve, long_labels):
    tab = visit(serve(long_labels))
    options = [each.get_attribute("label") for each in tab.page.locator("#cluster option").all()]
    assert all(f"_{c}_" in name and len(name) <= 22 for c, name in enumerate(options))
    assert options[3] in tab.source("original tags")["text"]
    assert options[3] in tab.text("#populations-key")
    assert tab.text("#original .facts b") == LONG.format(3)
