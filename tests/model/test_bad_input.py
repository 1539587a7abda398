import math
from dataclasses import FrozenInstanceError, fields

import networkx as nx
import numpy as np
import pytest

import idiograph as idg


@pytest.mark.parametrize("name", [field.name for field in fields(idg.Parameters)])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "3", None, True])
def test_each_parameter_is_checked(name, value):
    with pytest.raises(ValueError, match=rf"^{name} is '?{value}'?, but must be"):
        idg.Parameters(**{name: value})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: idg.Parameters(window_low=300), r"window_low is 300.*window_high \(200"),
        (lambda: idg.Parameters(plasticity=2.5), r"plasticity is 2.5.*\[0, 2\]"),
        (lambda: idg.Parameters(clusters=0), "clusters is 0.*at least 1"),
        (lambda: idg.Parameters(clusters=2.5), "clusters is 2.5.*whole number"),
        (lambda: idg.Injection(1, 0, -2), "amount is -2"),
        (lambda: idg.Injection(1.5, 0, 2), "time is 1.5"),
        (lambda: idg.Injection(1, -1, 2), "cluster is -1"),
        (lambda: idg.Injection(1, 0, 2, add="no"), "add is 'no'"),
        (lambda: idg.Transfer(1, 0, math.nan), "amount is nan"),
        (lambda: idg.SelfAntigen(5, 5, 0, 1), "stop is 5.*at least 6"),
        (lambda: idg.simulate(-1), "steps is -1"),
        (lambda: idg.simulate(1, seed=-1), "seed is -1"),
        (lambda: idg.simulate(1, seed=2**64), "seed is 18446744073709551616"),
        (lambda: idg.simulate(1, threads=0), "threads is 0"),
        (lambda: idg.simulate(1, params={"clusters": 3}), "must be an idiograph.Parameters"),
        (lambda: idg.simulate(1, interventions=[(1, 0, 5)]), r"holds \(1, 0, 5\)"),
        (lambda: idg.simulate(9, interventions=[idg.Injection(10, 0, 1)]), "time is 10.*0 to 9"),
        (lambda: idg.simulate(9, interventions=[idg.Transfer(1, 100, 1)]), "is 100.*0 to 99"),
        (lambda: idg.simulate(1, initial=[[1, 0], [0, 0]]), "self-loop of weight 1.0 at 0"),
        (lambda: idg.simulate(1, initial=[[0, 21], [0, 0]]), r"21.0.*0→1.*max_weight \(20\)"),
        (lambda: idg.simulate(1, initial=[[0, math.nan], [0, 0]]), "weight nan"),
        (lambda: idg.simulate(1, initial=[[0, 1, 1], [0, 0, 1]]), r"shape \(2, 3\)"),
        (lambda: idg.simulate(1, initial=nx.DiGraph([(0, 1)])), "has no 'weight'"),
        (lambda: idg.simulate(1, initial=nx.path_graph(3)), "undirected"),
        (
            lambda: idg.simulate(1, initial=np.zeros((2, 2)), params=idg.Parameters(clusters=5)),
            "initial has 2",
        ),
        (lambda: idg.simulate(1, populations=[1, 2]), "each of the 100 clusters"),
        (lambda: idg.simulate(1, populations=[-1] * 100), r"populations\[0\] is -1"),
        (lambda: idg.simulate(1, params=idg.Parameters(clusters=10**6)), r"needs about \d+ TB"),
        (lambda: idg.simulate(10**13), "needs about 160 TB of memory"),
    ],
)
def test_an_error_names_the_value_and_what_is_allowed(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_held_antigen_cannot_also_be_injected():
    both = [idg.SelfAntigen(2, 8, 0, 5), idg.Injection(4, 0, 1)]
    with pytest.raises(ValueError, match="cannot be changed while it is held"):
        idg.simulate(10, interventions=both)


def test_parameters_are_frozen_and_take_numpy_numbers():
    params = idg.Parameters(clusters=np.int32(5), death=np.float32(0.5))
    assert (type(params.clusters), type(params.death)) == (int, float)
    with pytest.raises(FrozenInstanceError):
        params.death = 1
