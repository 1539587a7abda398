"""Under a user's code, a replay gives the original numbers or a ReplayError."""

import pickle
import types
from copy import deepcopy

import numba
import numpy as np
import pytest
from plain_model import assert_same_run

import idiograph as idg

SMALL = {"seed": 1, "params": idg.Parameters(clusters=10)}
DECAY = 0.01


def fading(weights, stimuli, active, params):
    return 1 - DECAY * active


@idg.edge_rule
def fading_edge(weight, stimulus, strongest, params):
    return 1 - DECAY


@pytest.fixture
def change(monkeypatch):
    return lambda value=0.2: monkeypatch.setitem(globals(), "DECAY", value)


@pytest.mark.parametrize(
    "look",
    [
        lambda run: run[49],
        lambda run: run[50].appeared,
        lambda run: run.measure("mean_degree", view="D+0.2"),
        lambda run: run.edge_counts(start=60),
        lambda run: list(run.stream(every=7)),
        lambda run: run.branch(50),
        lambda run: run.extend(1),
        lambda run: run.save("run.h5", compact=True),
    ],
)
@pytest.mark.parametrize("value", [0.2, np.nan])
def test_a_changed_global_is_found_in_what_was_viewed_before(look, value, change, cli):
    run = idg.simulate(100, rule=fading, **SMALL)
    seen = list(run)
    look(run)
    change(value)
    with pytest.raises(idg.ReplayError, match="fading"):
        look(run)
    change(0.01)
    assert list(run) == seen


def test_a_change_in_the_middle_of_a_loop_is_found(change):
    snapshots = iter(idg.simulate(100, rule=fading, **SMALL)[10:])
    next(snapshots)
    change()
    with pytest.raises(idg.ReplayError, match="at time 11"):
        next(snapshots)


@pytest.mark.parametrize("options", [{}, {"times": [0], "run_metrics": [len]}])
def test_an_ensemble_does_not_give_another_run_for_its_own(options, change):
    runs = idg.ensemble(2, steps=60, rule=fading, **SMALL, **options)
    first = runs.run(0)[-1]
    change()
    with pytest.raises(idg.ReplayError, match="Run 0 no longer comes out"):
        runs.run(0)
    change(0.01)
    assert runs.run(0)[-1] == first


@pytest.mark.parametrize("copied", [deepcopy, lambda run: pickle.loads(pickle.dumps(run))])
def test_a_copy_keeps_the_values_of_a_compiled_rule(copied, change):
    run = idg.simulate(100, rule=fading_edge, **SMALL)
    seen = list(run)
    change()
    assert list(copied(run)) == seen


def test_a_large_array_that_is_changed_in_place_changes_no_earlier_run():
    settings = types.ModuleType("settings")
    settings.factors = np.full(200_000, 0.99)  # so large that numba would not copy it

    @numba.njit
    def helper(place):
        return settings.factors[0] if place == 0 else settings.factors[place]

    rule = idg.edge_rule(lambda weight, stimulus, strongest, params: helper(int(weight)))
    run = idg.simulate(60, rule=rule, **SMALL)
    assert_same_run(run, idg.simulate(60, rule=fading_edge, **SMALL))
    settings.factors[:] = 0.5
    assert_same_run(run.extend(10), idg.simulate(70, rule=fading_edge, **SMALL))
    assert idg.simulate(60, rule=rule, **SMALL)[-1] != run[-1]
