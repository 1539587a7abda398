from itertools import groupby

import numpy as np
import pytest
from plain_model import view_edges

import idiograph as idg
from idiograph.run import replay

VIEWS = ["D", "D+0.2", "D-0.2"]
WINDOWS = [(0, 301), (120, 260), (1, 2), (0, 1), (300, 301)]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(replay, "_BATCH_WEIGHTS", 7 * 11**2)


@pytest.fixture(scope="module")
def run():
    params = idg.Parameters(clusters=11, mutation=0.3)
    return idg.simulate(300, seed=1, params=params, interventions=[idg.Injection(150, 3, 150)])


@pytest.fixture(scope="module")
def edges(run):
    return {view: [view_edges(snap.weights, view) for snap in run] for view in VIEWS}


def rows(table):
    return list(table.itertuples(index=False, name=None))


@pytest.mark.parametrize("view", VIEWS)
def test_every_graph_is_rebuilt_from_the_events_alone(run, edges, view):
    events = run.edge_events(view=view)
    assert list(events.columns) == ["time", "source", "target", "event"]
    present = set(edges[view][0])
    for time in range(len(run)):
        for _, source, target, event in rows(events[events.time == time]):
            assert ((source, target) in present) == (event == "disappeared")
            present ^= {(source, target)}
        assert present == edges[view][time]
    assert rows(events) == sorted(rows(events))


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("start", "stop"), WINDOWS)
def test_events_and_counts_of_a_window(run, edges, view, start, stop):
    whole, sets = run.edge_events(view=view), edges[view]
    window = {"view": view, "start": start, "stop": stop}
    assert rows(run.edge_events(**window)) == rows(whole[whole.time.between(start, stop - 1)])
    assert rows(run.edge_counts(**window)) == [
        (t, len(sets[t]), len(sets[t] - sets[max(t - 1, 0)]), len(sets[max(t - 1, 0)] - sets[t]))
        for t in range(start, stop)
    ]


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("start", "stop"), WINDOWS)
def test_lifetimes(run, edges, view, start, stop):
    expected, sets = [], edges[view]
    for edge in np.ndindex(11, 11):
        for present, span in groupby(range(start, stop), key=lambda t, edge=edge: edge in sets[t]):
            times = list(span)
            if present:
                unseen_start = times[0] == 0 or edge in sets[times[0] - 1]
                expected.append(
                    (*edge, times[0], times[-1] + 1, unseen_start, times[-1] == stop - 1)
                )
    assert rows(run.edge_lifetimes(view=view, start=start, stop=stop)) == expected


@pytest.mark.parametrize("every", [1, 13])
def test_weight_history(run, every):
    chosen = [(3, 4), (4, 3)]
    assert rows(run.weight_history(chosen, start=40, every=every)) == [
        (snap.time, *edge, snap.weights[edge]) for snap in run[40::every] for edge in chosen
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: run.edge_events(start=301), "start is 301"),
        (lambda run: run.edge_events(start=9, stop=9), "stop is 9"),
        (lambda run: run.edge_lifetimes(stop=302), "stop is 302"),
        (lambda run: run.edge_counts(view="E"), "view is 'E'"),
        (lambda run: run.weight_history([(0, 11)]), "is 11.*0 to 10"),
        (lambda run: run.weight_history((0, 1)), "must hold pairs"),
    ],
)
def test_bad_windows_and_edges(run, call, message):
    with pytest.raises(ValueError, match=message):
        call(run)


def test_a_run_in_which_nothing_changes():
    run = idg.simulate(5, params=idg.Parameters(clusters=1))
    assert run.edge_events().shape == (0, 4)
    assert run.edge_lifetimes().shape == (0, 6)


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.2", "D+1", "D-1"])
@pytest.mark.filterwarnings("ignore:initial has only")
def test_counted_edges_are_those_of_the_definition(precision, view):
    start = np.triu(np.ones((19, 19)), 1)  # with an empty row and an empty column
    run = idg.simulate(90, seed=1, initial=start, precision=precision)
    expected = [len(view_edges(snap.weights.astype(float), view)) for snap in run]
    assert run.edge_counts(view=view).edges.tolist() == expected
