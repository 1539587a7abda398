"""The live page's fields, picture and downloads agree, whatever the user does and however fast."""

import networkx as nx
import pytest
from playwright.sync_api import expect

import idiograph as idg

pytestmark = pytest.mark.external


@pytest.fixture
def tab(visit, serve, dosed_run):
    return visit(serve(dosed_run))


def test_a_tab_knows_its_run_when_the_server_starts_again(visit, serve, dosed_run):
    tab, downloads = visit(url := serve(dosed_run)), []
    assert tab.change("#inject", 1100, 2) == ""
    serve(dosed_run, replacing=url)
    assert tab.enter("#f", 0.5) == ""

    # This one has the same seed, size and length, and even the same file.
    serve(dosed_run.branch(500, interventions=[idg.Injection(1000, 4, 150)]), replacing=url)
    tab.page.on("download", lambda download: downloads.append(download))
    for button in ("#get-original-graphml", "#get-run-file", "#get-python", "#inject"):
        tab.page.click(button)
        assert tab.settle().startswith("The run has changed")
        tab.page.click("#message")
    assert downloads == []
    tab.page.evaluate("dispatchEvent(new Event('focus'))")
    expect(tab.page.locator("#message")).to_contain_text("Reload the page")


def test_a_download_straight_after_typing_is_what_its_name_says(tab, dosed_run):
    tab.page.fill("#f", "0.9")
    graph = nx.read_graphml(tab.download("#get-original-graphml"), node_type=int)
    assert tab.downloaded_name == "served-D+0.9-t705.graphml"
    assert (graph.graph["view"], graph.graph["time"]) == ("D+0.9", 705)
    assert sorted(graph.edges) == tab.edges() == sorted(dosed_run[705].view("D+0.9").edges)


def test_the_active_view(tab, dosed_run):
    tab.page.select_option("#sign", "active")
    assert tab.change("#inject", 1100, 2) == ""
    assert (tab.values("sign"), tab.page.is_disabled("#f")) == (["active"], True)
    branch = dosed_run.branch(1100, interventions=[idg.Injection(1100, 2, 150)])
    tab.assert_shows("original", dosed_run, "active")
    tab.assert_shows("branch", branch, "active")
    graph = nx.read_graphml(tab.download("#get-branch-graphml"), node_type=int)
    assert tab.downloaded_name.endswith("-active-t1200.graphml")
    assert dict(graph.edges) == dict(branch[1200].view("active").edges)
    tab.assert_downloads(branch)


def test_what_waits_behind_a_refused_setting_is_dropped(tab):
    held = []
    tab.page.route("**/contents", lambda route: held.append(route), times=1)
    tab.page.fill("#f", "7")
    tab.page.click("#inject")
    held[0].continue_()
    assert tab.settle().startswith("f is 7")
    assert tab.values("f") == ["0.2"]
    assert tab.page.is_hidden("#branch")


def test_a_setting_that_fails_goes_back(tab):
    failure = {"error": "The computer has run out of memory."}
    tab.page.route("**/contents", lambda route: route.fulfill(json=failure))
    tab.page.select_option("#sign", "-")
    assert tab.settle() == failure["error"]
    assert tab.values("sign") == ["+"]


def test_a_typed_time_stays_and_an_empty_one_is_the_time_on_show(tab):
    tab.page.fill("#time", "1103")
    tab.page.click("#play")
    expect(tab.page.locator("#clock")).not_to_have_text("t = 705")
    assert tab.enter("#start", 900) == ""
    tab.page.click("#inject")
    assert (tab.settle(), tab.values("time")) == ("", ["1103"])
    tab.page.fill("#time", "")
    assert tab.page.get_attribute("#time", "placeholder") == "1105"
    assert tab.slide(4) == 920
    tab.page.click("#knock-out")
    assert tab.settle() == ""
    assert tab.texts("#changes button") == [
        "Dose of 150 on cluster 3 at t = 1103\xa0✕",
        "Knock-out of cluster 3 from t = 920\xa0✕",
    ]


def test_space_plays_after_a_button_and_a_double_click_counts_once(tab):
    tab.page.dblclick("#inject")
    assert (tab.settle(), len(tab.texts("#changes button"))) == ("", 1)
    tab.page.fill("#time", "800")
    tab.page.focus("#inject")
    for label in ("Pause", "Play"):
        tab.page.keyboard.press("Space")
        assert tab.text("#play") == label
    assert (tab.settle(), len(tab.texts("#changes button"))) == ("", 1)
    for _ in range(2):
        tab.page.keyboard.press("Enter")
    assert (tab.settle(), len(tab.texts("#changes button"))) == ("", 2)
    tab.page.locator("#changes button").first.dblclick(delay=100)
    assert (tab.settle(), len(tab.texts("#changes button"))) == ("", 1)


def test_one_end_of_the_window_pushes_the_other(tab):
    assert tab.enter("#stop", 805) == tab.enter("#start", 1000) == ""
    assert tab.values("start", "stop") == ["1000", "1100"]
    assert tab.enter("#stop", 300) == ""
    assert tab.values("start", "stop") == ["200", "300"]
    tab.page.fill("#start", "1150")
    tab.page.keyboard.press("Tab")
    assert (tab.settle(), tab.values("stop")) == ("", ["1201"])
    tab.page.keyboard.type("1180\n")
    assert (tab.settle(), tab.text("#first-time"), tab.text("#last-time")) == ("", "1150", "1175")


def test_a_conflict_with_a_later_intervention_says_how_to_settle_it(visit, serve, dosed_run):
    tab = visit(serve(run := dosed_run.branch(1100, interventions=[idg.Transfer(1100, 2, 5)])))
    message = tab.change("#knock-out", 1050, 2)
    assert message.startswith(
        "“Knock-out of cluster 2 from t = 1050” conflicts with the original's later "
        "“Transfer of 5 to cluster 2 at t = 1100”"
    )
    tab.page.get_by_label(message.partition("Untick “")[2].partition("”")[0]).uncheck()
    assert tab.change("#knock-out", 1050, 2) == ""
    tab.assert_shows("branch", run.branch(1050, interventions=[idg.Knockout(1050, None, 2)]))
    tab.page.click("#keep-later")
    assert tab.settle() == message
    assert not tab.page.is_checked("#keep-later")


def test_a_change_keeps_the_zoom(tab):
    look = """async () => {
        for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame)
        const [{x_range: {start, end}}, {x}] = [model("original"), model("original nodes").data]
        const {width} = document.querySelector("#original .figure").getBoundingClientRect()
        return [(end - start) / width, x[3] - (start + end) / 2]
    }"""
    whole = tab.page.evaluate(look)
    tab.point_at(3)
    tab.page.locator("#original .bk-tool-icon-zoom-in").click()
    zoomed = tab.page.evaluate(look)
    assert zoomed[0] == pytest.approx(0.9 * whole[0])  # Bokeh zooms by a tenth.
    assert tab.change("#inject", 1100, 3) == ""
    assert tab.page.evaluate(look) == pytest.approx(zoomed)
    assert tab.enter("#f", 0.9) == ""
    assert tab.page.evaluate(look) == pytest.approx(zoomed)


def test_titles_and_file_names_tell_runs_and_branches_apart(tab, opened, dosed_run):
    assert tab.page.title() == "served: D+0.2, t = 705 to 1200 – idiograph"
    assert tab.change("#inject", 1100, 2, 80.5) == ""
    assert tab.page.title().startswith("Dose of 80.5 on cluster 2 at t = 1100, in served: ")
    tab.download("#get-run-file")
    assert tab.downloaded_name == "served-dose80.5-2-at1100.h5"
    graph = nx.read_graphml(tab.download("#get-branch-graphml"))
    assert graph.graph["changes"] == "Dose of 80.5 on cluster 2 at t = 1100"
    page = opened(dosed_run, "R&amp;D", view="D", start=0, stop=3).page
    assert page.title() == "R&amp;D: D, t = 0 to 2 – idiograph"
