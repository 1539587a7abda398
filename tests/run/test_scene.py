import pytest

import idiograph as idg
from idiograph.run.scene import choose_scene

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
