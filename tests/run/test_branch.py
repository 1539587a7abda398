import cProfile
import math
import pstats
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_model import assert_same_run, paper_rule, view_edges

import idiograph as idg

PARAMS = idg.Parameters(clusters=6)
PARENTS = [
    idg.SelfAntigen(20, 110, 0, 4),
    idg.Injection(50, 1, 30),
    idg.SetParameters(60, plasticity=0.2),
    idg.Knockout(70, None, 5),
    idg.Reseed(100, 9),
    idg.Injection(130, 2, 9),
]


def simulated(steps, interventions=PARENTS, **options):
    return idg.simulate(
        steps, **{"seed": 1, "params": PARAMS} | options, interventions=interventions
    )


def until(time, interventions):
    return [
        item
        for item in interventions
        if getattr(item, "time", None) in range(time + 1) or getattr(item, "start", np.inf) <= time
    ]


@given(
    st.sampled_from([0, 1, 49, 50, 51, 100, 109, 110, 130]) | st.integers(0, 130),
    st.integers(0, 60),
    st.sampled_from([None, paper_rule]),
    st.booleans(),
)
def test_a_branch_is_an_unbroken_run(tmp_path_factory, time, steps, rule, reloaded):
    path, parent = tmp_path_factory.mktemp("runs") / "run.h5", simulated(130, rule=rule)
    if reloaded:
        parent.save(path)
        parent = idg.load(path, rule=rule)
    added = [idg.SetWeight(time, 1, 2, 9), idg.Injection(time + steps // 2, 3, 5, add=True)]
    branch = parent.branch(time, steps=steps, interventions=added)
    unbroken = simulated(time + steps, until(time, PARENTS) + added, rule=rule)
    assert branch.interventions == unbroken.interventions
    assert_same_run(branch, unbroken)
    branch.save(path)
    assert_same_run(idg.load(path, rule=rule), unbroken)
    assert parent[time] == simulated(130, rule=rule)[time]


def test_a_seed_is_a_reseed_and_branches_branch():
    run = simulated(130)
    twice = run.branch(90, seed=4).branch(95, steps=9).branch(30, steps=99, seed=0)
    assert_same_run(run.branch(90, seed=4), simulated(130, [*PARENTS[:4], idg.Reseed(90, 4)]))
    assert_same_run(twice, simulated(129, [PARENTS[0], idg.Reseed(30, 0)]))


def test_many_extensions_of_one_step():
    run = simulated(0, [])
    for _ in range(230):
        run = run.extend(1)
    assert_same_run(run, simulated(230, []))


def calls_made(work):
    profile = cProfile.Profile()
    profile.runcall(work)
    return pstats.Stats(profile).total_calls


def dosed_step_by_step(count):
    run = simulated(0, [])
    for time in range(count):
        changes = [idg.Knockout(time, time + 2, time % 6), idg.SetParameters(time, death=0.04)]
        run = run.extend(1, interventions=[idg.Injection(time, 1, 1), *changes])


def knocked_out(count):
    simulated(
        2 * count, [idg.Knockout(2 * k, None if k % 3 else 2 * k + 9, k % 6) for k in range(count)]
    )


@pytest.mark.parametrize("protocol", [dosed_step_by_step, knocked_out])
def test_the_work_grows_with_the_interventions_and_not_with_their_square(protocol):
    protocol(2)
    assert calls_made(lambda: protocol(400)) < 13 * calls_made(lambda: protocol(40))


def test_branches_of_one_run_do_not_see_each_others_interventions():
    run = simulated(130)
    held = run.extend(
        20, interventions=[idg.Knockout(130, 140, 2), idg.SetParameters(130, death=1)]
    )
    added = [idg.Transfer(135, 2, 1)]
    assert_same_run(run.extend(20, interventions=added), simulated(150, PARENTS + added))
    assert_same_run(held, simulated(150, held.interventions))
    assert run.interventions == tuple(PARENTS)


def test_only_the_new_steps_are_simulated(stepped):
    run = simulated(20_000, checkpoint_every=100)
    stepped.clear()
    run.branch(15_030, steps=40)
    assert sum(stepped) == 30 + 40


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        (131, {}, "time is 131"),
        (90, {"steps": -1}, "steps is -1"),
        (90, {"seed": -1}, "seed is -1"),
        (90, {"interventions": [idg.Injection(89, 1, 1)]}, "time is 89, but must be .* from 90"),
        (90, {"interventions": [idg.Transfer(95, 5, 1)]}, "Transfer.*within Knockout"),
    ],
)
def test_bad_options(time, options, message):
    with pytest.raises(ValueError, match=message):
        simulated(130).branch(time, **options)


def test_compare_against_networkx():
    run = simulated(130)
    branch = run.branch(40, steps=200, interventions=[idg.SetWeight(45, 2, 3, 20)], seed=3)
    table = branch.compare(run, view="D+0.5", start=30, every=10)
    assert table.time.tolist() == list(range(30, 131, 10))
    for row in table.itertuples():
        ours, theirs = branch[row.time], run[row.time]
        edges, other = (view_edges(snap.weights, "D+0.5") for snap in (ours, theirs))
        assert (row.gained, row.lost) == (len(edges - other), len(other - edges))
        mains = [[idg.main_stimulator(s.graph, node) for node in range(6)] for s in (ours, theirs)]
        assert row.rewired == np.count_nonzero(np.not_equal(*mains))
        assert row.population_distance == pytest.approx(
            math.dist(ours.populations, theirs.populations)
        )
    assert not table.iloc[:2, 1:].any(axis=None)
    assert table.iloc[-1, 1:].all()
    with pytest.raises(ValueError, match="other has 100 clusters"):
        run.compare(idg.simulate(1))


def test_a_start_from_a_snapshot_says_what_it_drops():
    snap = simulated(130, rule=paper_rule)[80]
    with pytest.warns(UserWarning, match=r"run\.branch\(80") as caught:
        assert idg.simulate(1, initial=snap).params == PARAMS
    for lost in ("plasticity = 0.2", "paper_rule", "SelfAntigen(start=20", "Knockout(start=70"):
        assert lost in str(caught[0].message)
    held = [idg.SelfAntigen(0, 30, 0, 4), idg.Knockout(0, None, 5)]
    with warnings.catch_warnings(action="error"):
        idg.simulate(1, initial=snap, params=PARAMS, rule=paper_rule, interventions=held)
        idg.simulate(1, initial=simulated(130)[10])


def test_an_uncleared_dose_has_the_steps_that_it_was_watched():
    doses = [idg.Injection(10, 1, 900), idg.Injection(40, 1, 900), idg.Injection(50, 2, 1)]
    run = simulated(130, doses)
    table, gone = run.clearance_times(), np.argmax(run.antigen[50:, 2] == 0)
    assert list(table)[3:] == ["clearance_time", "cleared", "observed"]
    assert (table.cleared.tolist(), table.observed.tolist()) == (
        [False, False, True],
        [29, 90, gone],
    )


@pytest.mark.parametrize("start", [0, 57])
def test_events_with_the_existing_edges_rebuild_the_graph(start):
    run, graph = simulated(130), nx.DiGraph()
    events = run.edge_events(view="D-0.2", start=start, include_existing=True)
    for time in range(start, 131):
        for event in events[events.time == time].itertuples():
            assert graph.has_edge(event.source, event.target) == (event.event == "disappeared")
            (graph.add_edge if event.event == "appeared" else graph.remove_edge)(*event[2:4])
        assert set(graph.edges) == view_edges(run[time].weights, "D-0.2")
