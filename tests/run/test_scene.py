import networkx as nx
import numpy as np
import pytest

import idiograph as idg
from idiograph.io.write.positions import window_layout
from idiograph.run.scene import Presence, choose_scene, frames_of

FEW = idg.Parameters(clusters=4)


@pytest.mark.parametrize(
    ("steps", "interventions", "given", "times"),
    [
        (2000, [idg.Injection(1003, 0, 5)], {}, range(903, 1403, 5)),
        (2000, [idg.Knockout(50, 60, 1), idg.Injection(900, 0, 5)], {}, range(800, 1300, 5)),
        (2000, [idg.Knockout(50, 60, 1)], {}, range(0, 500, 5)),
        (2000, [idg.Injection(1990, 0, 5)], {}, range(1505, 2001, 5)),
        (2000, [idg.Injection(1000, 0, 5)], {"every": 1}, range(980, 1080)),
        (2000, [], {}, range(1505, 2001, 5)),
        (2000, [], {"every": 500}, range(0, 2001, 500)),
        (2000, [], {"start": 1000}, range(1000, 2001, 10)),
        (2000, [], {"stop": 300}, range(0, 300, 3)),
        (2000, [], {"start": 5, "stop": 1005, "every": 2}, range(5, 1005, 2)),
        (30, [], {}, range(31)),
        (0, [], {}, range(1)),
    ],
)
def test_the_times_to_watch(steps, interventions, given, times):
    run = idg.simulate(steps, params=FEW, seed=1, interventions=interventions)
    scene = choose_scene(run, **given)
    assert (scene.view.name, scene.times) == ("D+0.2", times)


@pytest.mark.parametrize("given", [{"every": 0}, {"start": 11}, {"stop": 0}, {"view": "E"}])
def test_a_bad_value_is_named(given):
    with pytest.raises(ValueError, match=f"^{next(iter(given))} is"):
        choose_scene(idg.simulate(10, params=FEW, seed=1), **given)


@pytest.mark.parametrize("view", ["D", "D+0.5", "D-0.5", "active"])
@pytest.mark.parametrize("topology", [None, nx.gnp_random_graph(20, 0.5, seed=1, directed=True)])
def test_chosen_clusters_have_their_part_of_the_whole_view(topology, view):
    run = idg.simulate(300, params=idg.Parameters(clusters=20), topology=topology, seed=1)
    near = [17, 3, 19, 3, 8, 0, 11, 12]
    scene = choose_scene(run, view, 0, None, 60, near)
    assert scene.clusters == (0, 3, 8, 11, 12, 17, 19)
    frames = list(frames_of(run, scene))
    presence, wanted = Presence.of(run, frames, scene.clusters), []
    for time, frame in zip(scene.times, frames, strict=True):
        part = run[time].view(view).subgraph(near)
        found = zip(*presence.pairs.ends(frame.edges), frame.weights, strict=True)
        assert list(found) == sorted(part.edges(data="weight"))
        wanted += part.edges
    edges, counts = np.unique(wanted, axis=0, return_counts=True)
    assert np.array_equal(np.take(scene.clusters, presence.ends), edges)
    assert np.array_equal(presence.counts, counts)
    assert tuple(window_layout(presence, seed=0)) == scene.clusters


def test_clusters_go_by_number_or_label():
    run = idg.simulate(1, topology=nx.path_graph("abcd"), seed=1)
    assert choose_scene(run, clusters=["d", 1]).clusters == (1, 3)
    alone = choose_scene(run, clusters="c")
    assert [len(frame.edges) for frame in frames_of(run, alone)] == [0, 0]
    for bad, cause in (([], "is empty"), (["e"], "is 'e'"), ([4], "is 4"), ([True], "is True")):
        with pytest.raises(ValueError, match=f"clusters {cause}"):
            choose_scene(run, clusters=bad)
