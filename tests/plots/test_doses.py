from io import BytesIO

import networkx as nx
import numpy as np
import pytest
from matplotlib import rc_context

import idiograph as idg

SMALL = {"params": idg.Parameters(clusters=12), "seed": 1}


def marks(ax):
    return [x for c in ax.collections if c.get_label() == "dose" for x, _ in c.get_offsets()]


def overview(doses, steps=1500):
    run = idg.simulate(steps, interventions=doses, **SMALL)
    figure = idg.plot_run(run)
    figure.draw_without_rendering()  # warns if the layout collapses
    return run, figure.axes


def steps_to_zero(run, dose):
    return int(np.flatnonzero(run.antigen[dose.time :, dose.cluster] == 0)[0])


def bar_lengths(collection):
    return [path.vertices[:, 0].max() for path in collection.get_paths()]


def test_without_doses_there_is_no_close_view():
    _, axes = overview([idg.Transfer(10, 3, 1)], steps=20)
    assert [marks(ax) for ax in axes] == [[], [], []]


def test_the_close_view_gives_each_clearance_time():
    doses = [idg.Injection(1000, 3, 20), idg.Injection(1100, 5, 10), idg.Injection(1300, 3, 20)]
    run, (*over_time, curves, bars) = overview(doses)
    assert [ax.get_ylabel() for ax in over_time] == ["Population", "Antigen", "Mean degree"]
    assert [marks(ax) for ax in over_time] == [[1000, 1100, 1300]] * 3
    assert over_time[0].get_xlim() == (0, 1500)
    times = [steps_to_zero(run, dose) for dose in doses]
    assert bar_lengths(bars.collections[0]) == times
    lines = curves.collections[0].get_segments()
    for dose, time, line, text in zip(doses, times, lines, bars.texts, strict=True):
        assert line[[0, -1]].tolist() == [[0, dose.amount], [time, 0]]
        what = f"{dose.amount:g} on cluster {dose.cluster} at t = {dose.time}"
        assert text.get_text() == f"{what}:\ncleared in {time} steps"


def test_a_dose_that_stays_is_shown_as_such_and_squashes_nothing():
    doses = [idg.Injection(100, 5, 10_000), idg.Injection(1000, 3, 20), idg.Injection(1500, 7, 1)]
    run, (*_, curves, bars) = overview(doses)
    outcomes = [text.get_text().split("\n")[1] for text in bars.texts]
    assert outcomes[::2] == ["not cleared within 1,400 steps", "not cleared within 0 steps"]
    solid, hatched = bars.collections
    assert (len(solid.get_paths()), len(hatched.get_paths()), solid.get_hatch()) == (1, 2, None)
    assert hatched.get_hatch()
    assert curves.get_xlim()[1] < 3 * steps_to_zero(run, doses[1])
    assert [line[0, 1] for line in curves.collections[0].get_segments()] == [100] * 3


@pytest.mark.parametrize("count", [1, 12, 50])
def test_any_number_of_doses(count):
    doses = [idg.Injection(500 + 60 * k, k % 2, 2) for k in range(count)]
    run, (top, *_, bars) = overview(doses, steps=3600)
    assert marks(top) == [dose.time for dose in doses]
    # The next dose on its cluster ends the watch on a dose.
    watched = [
        run.antigen[d.time : d.time + 120 if d in doses[:-2] else None, d.cluster] for d in doses
    ]
    assert bar_lengths(bars.collections[0]) == [left.argmin() for left in watched if not left.all()]
    assert sum(len(bar_lengths(kind)) for kind in bars.collections) == count


def test_labels_are_no_mathematics():
    graph = nx.DiGraph([(r"$\bad$", "b"), ("b", r"$\bad$")])
    nx.set_edge_attributes(graph, 1.0, "weight")
    for count in (2, 8):
        doses = [idg.Injection(time, list(graph)[time % 2], 5) for time in range(count)]
        figure = idg.plot_run(idg.simulate(10, initial=graph, interventions=doses))
        with rc_context({"svg.fonttype": "none"}):
            figure.savefig(picture := BytesIO(), format="svg")
        assert rb" on cluster $\bad$" in picture.getvalue()


def test_each_branch_has_its_own_doses_and_their_difference_has_both(dosed_run):
    branch = dosed_run.branch(1050, interventions=[idg.Injection(1100, 3, 50)])
    axes = idg.plot_branches(branch, dosed_run, start=900).axes
    assert [marks(ax) for ax in axes] == [[1000, 1100], [1000]] * 2 + [[1000, 1100]] * 2
    assert marks(idg.plot_branches(branch, dosed_run, start=1050).axes[0]) == [1100]


@pytest.mark.parametrize("traces", [[], [3]])
def test_an_ensemble_marks_the_doses_in_its_window(traces):
    doses = [idg.Injection(time, 3, 1) for time in range(0, 100, 2)]
    runs = idg.ensemble(3, steps=100, interventions=doses, traces=traces, **SMALL)
    figure = idg.plot_ensemble(runs, start=95)
    figure.draw_without_rendering()
    *over_time, cleared = figure.axes
    assert [marks(ax) for ax in over_time] == [[96, 98]] * (1 + len(traces))
    assert (marks(cleared), len(cleared.lines)) == ([], 50)


def test_branches_give_a_cluster_one_colour_and_its_label():
    graph = nx.complete_graph([5, 3, 1], nx.DiGraph)
    nx.set_edge_attributes(graph, 1.0, "weight")
    run = idg.simulate(30, initial=graph, seed=1, interventions=[idg.Injection(10, "1", 9)])
    axes = idg.plot_branches(run.branch(10, interventions=[idg.Injection(15, "5", 9)]), run).axes
    left, right = ({line.get_label(): line.get_color() for line in ax.lines} for ax in axes[2:4])
    assert left["cluster 1"] == right["cluster 1"] != left["cluster 5"]
    assert "cluster='5'" in axes[0].get_title()
