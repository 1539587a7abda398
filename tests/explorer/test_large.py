"""Chosen clusters, and the neighbourhood that stands for a run too large to draw whole."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import idiograph as idg
from idiograph.explorer.frames import recorded
from idiograph.explorer.neighbourhood import neighbourhood
from idiograph.graphs.views import View
from idiograph.run.scene import choose_scene

HIGH = 69_999  # The ids of its edges, as i·N + j, do not fit in 32 bits.


@pytest.fixture(scope="module")
def large():
    """Only the first and the last hundred of 70,000 clusters have links, to keep it quick."""
    ends = np.r_[:100, HIGH - 99 : HIGH + 1][
        np.array(idg.topologies.random(200, 6, seed=1).nonzero())
    ]
    topology = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(HIGH + 1,) * 2)
    doses = [idg.Injection(10, HIGH, 150)]
    return idg.simulate(20, topology=topology, seed=1, interventions=doses, traces=[])


def partners(run, cluster):
    return {*run.topology[[cluster]].indices, *run.topology.T.tocsr()[[cluster]].indices}


@pytest.mark.external
@pytest.mark.parametrize("traces", [None, []], ids=["kept", "replayed"])
def test_a_file_of_chosen_clusters(opened, traces):
    doses = [idg.Injection(300, 7, 150), idg.Injection(310, 8, 150)]
    run = idg.simulate(400, seed=1, interventions=doses, traces=traces)
    stimulator, inhibitor = idg.main_stimulator(run[290], 7), idg.main_inhibitor(run[290], 7)
    chosen = sorted({7, stimulator, *range(50, 90)} - {inhibitor})
    tab = opened(run, clusters=chosen[::-1], start=290, every=10)
    assert f"only {len(chosen)} of the 100 clusters" in tab.text("#notice")
    assert f"main inhibitor: cluster {inhibitor} (not shown)" in tab.text("#original .facts")
    assert (
        tab.source("populations lines")["ys"] == run.populations[290:, [stimulator, 7]].T.tolist()
    )
    assert tab.source("antigen lines")["ys"] == [run.antigen[290:, 7].tolist()]
    before, now = (set(run[t].view("D+0.2").subgraph(chosen).edges) for t in (280, 290))
    assert {(chosen[i], chosen[j]) for i, j in tab.edges("original gone")} == before - now
    assert tab.assert_shows("original", run) == chosen


def test_chosen_clusters_take_one_replay_and_are_the_remedy_for_a_large_run(large, stepped):
    with pytest.raises(idg.TooLargeError, match="clusters="):
        idg.explore(large, start=0)
    stepped.clear()
    idg.explore(large, clusters=[0, 1, HIGH], start=0, every=5)
    assert sum(stepped) == 20


def test_main_neighbours_are_those_in_the_whole_topology(large):
    frames = recorded(large, choose_scene(large, start=10, every=10, clusters=[0, 1, HIGH]))
    for row, time in enumerate([10, 20]):
        weights = large[time].weights
        assert frames.stimulators[row].tolist() == weights[:, [0, 1, HIGH]].argmax(axis=0).tolist()
        assert frames.inhibitors[row].tolist() == weights[[0, 1, HIGH]].argmax(axis=1).tolist()


@pytest.mark.external
def test_edges_between_high_numbers_in_a_whole_network(opened, large):
    tab = opened(large, start=20)
    assert tab.edges() == sorted(large[20].view("D+0.2").edges)


@pytest.mark.external
def test_the_live_page_shows_a_neighbourhood(visit, serve, large):
    tab = visit(serve(large))
    assert f"neighbourhood of cluster {HIGH}, with every cluster that can" in tab.text("#notice")
    assert partners(large, HIGH) < set(tab.assert_shows("original", large))

    assert tab.enter("#around", 70_000).startswith("There is no cluster “70000”")
    assert tab.values("around") == [str(HIGH)]
    assert tab.enter("#around", 500) == ""  # It has no links.
    assert tab.texts("#cluster option") == ["cluster 500"]
    assert tab.enter("#around", "cluster 5") == ""
    assert tab.text("#original .facts b") == "cluster 5"

    dosed = int(max(partners(large, 5)))
    tab.page.select_option("#cluster", label=f"cluster {dosed}")
    tab.page.fill("#time", "15")
    tab.page.click("#inject")
    assert (tab.settle(), tab.values("around")) == ("", [str(dosed)])
    branch = large.branch(15, interventions=[idg.Injection(15, dosed, 150)])
    shown = tab.assert_shows("branch", branch)
    assert partners(large, dosed) < set(shown)
    graph = nx.read_graphml(tab.download("#get-branch-graphml"), node_type=int)
    assert sorted(graph) == shown
    assert set(graph.edges) == set(branch[20].view("D+0.2").subgraph(shown).edges)
    assert idg.load(tab.download("#get-run-file"))[-1] == branch[-1]


def test_of_too_many_partners_the_most_strongly_linked_are_shown():
    run = idg.simulate(0, params=idg.Parameters(clusters=600), seed=1)
    near = neighbourhood(run, 7, View.parse("D+1"), range(1))
    heavier = np.maximum(run[0].weights[7], run[0].weights[:, 7])
    assert {7, *np.argsort(heavier)[-300:]} <= set(near.clusters)
    assert len(near.clusters) <= 450
    assert "300 most strongly linked of the 599" in near.in_words("it")
