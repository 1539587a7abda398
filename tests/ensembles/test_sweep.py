from dataclasses import asdict, replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from plain_model import paper_rule

import idiograph as idg
from idiograph.ensembles.store import Store

SMALL = {"steps": 80, "seed": 1, "params": idg.Parameters(clusters=8, death=0.1)}


def test_each_point_is_the_ensemble_of_its_parameters():
    doses = [idg.Injection(5, 1, 9)]
    options = {"steps": 80, "seed": 1, "metrics": [nx.density]}
    grid = {"clusters": [5, 9], "plasticity": (0, 0.3)}
    table = idg.sweep(grid, 3, params=SMALL["params"], interventions=iter(doses), **options)
    assert list(table.columns[:3]) == ["clusters", "plasticity", "run"]
    assert len(table) == 4 * 3 * 3
    for (clusters, plasticity), rows in table.groupby(["clusters", "plasticity"]):
        params = idg.Parameters(clusters=clusters, plasticity=plasticity, death=0.1)
        expected = idg.ensemble(3, params=params, interventions=doses, **options).to_frame()
        assert rows[expected.columns].reset_index(drop=True).equals(expected)
        assert rows.iloc[-1][[*asdict(params), "seed"]].to_dict() == asdict(params) | {"seed": 1}


def test_a_kept_sweep_grows_and_refuses_other_parameters(tmp_path, simulated):
    options = SMALL | {"seed": None}
    first = idg.sweep({"pivot": [0.4]}, 2, **options, out=tmp_path)
    second = idg.sweep({"pivot": [0.4, 0.6]}, 2, **options, out=tmp_path)
    assert [params.pivot for params, _ in simulated] == [0.4, 0.4, 0.6, 0.6]
    assert second[: len(first)].equals(first)
    with pytest.raises(ValueError, match="steps is 9 here and 80 there"):
        idg.sweep({"pivot": [0.9]}, 2, **options | {"steps": 9}, out=tmp_path)


def test_a_point_that_fails_does_not_lose_the_others():
    params = idg.Parameters(clusters=3, window_high=1.7e308, inhibition=0)
    with pytest.warns(UserWarning, match="2 of 2 runs with proliferation=9.0 failed"):
        table = idg.sweep({"proliferation": [0, 9]}, 2, steps=500, seed=1, params=params)
    assert set(table.proliferation) == {0}


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, "grid is {}"),
        ({"plastcity": [1]}, "did you mean 'plasticity'"),
        ({"death": 0.1}, "must be a list"),
        ({"death": [0.1, -1]}, "death is -1"),
        ({"death": range(1000), "influx": range(1000)}, "1,000,000 points"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(tmp_path, grid, message):
    with pytest.raises(ValueError, match=message):
        idg.sweep(grid, 1, **SMALL, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def protocol(dose, gap, remove=False):
    removal = [idg.Knockout(40, None, 2)] if remove else []
    return [idg.Injection(30, 1, dose), idg.Injection(30 + gap, 1, 5), *removal]


@pytest.mark.parametrize("rule", [None, paper_rule])
@pytest.mark.parametrize("workers", [1, 50])
def test_shared_pasts_give_the_bits_of_separate_ensembles(rule, workers):
    grid = {"dose": [1, 9], "gap": [0, 1, 50], "remove": [False, True], "pivot": [0.4, 0.5]}
    options = {"steps": 80, "seed": 1, "times": [20, 31, 80], "rule": rule, "views": ["D+0.2"]}
    options |= {"run_metrics": {"sum": lambda run: run.populations.sum() + run[45].weights.sum()}}
    table = idg.sweep(
        grid, 2, params=SMALL["params"], interventions=protocol, workers=workers, **options
    )
    assert len(table) == 24 * 2 * 3
    for (dose, gap, remove, pivot), rows in table.groupby(list(grid)):
        params, doses = replace(SMALL["params"], pivot=pivot), protocol(dose, gap, remove)
        expected = idg.ensemble(2, params=params, interventions=doses, **options).to_frame()
        assert rows[expected.columns].reset_index(drop=True).equals(expected)


def test_the_common_past_is_simulated_once(stepped):
    idg.sweep({"dose": range(10), "gap": [9]}, 1, **SMALL, interventions=protocol, workers=1)
    assert sum(stepped) == 1 + 29 + 10 * 51  # the first compiles


def test_a_branch_that_fails_spares_the_others():
    def explosive(rate):
        return [idg.SetParameters(10, proliferation=rate, window_high=1.7e308, inhibition=0)]

    with pytest.warns(UserWarning, match=r"runs with rate=1000000 failed.*overflow"):
        table = idg.sweep({"rate": [0, 10**6]}, 1, **SMALL, interventions=explosive, workers=1)
    assert set(table.rate) == {0}


def test_listed_points_keep_their_order_and_repeats_and_resume(tmp_path, simulated):
    points = pd.DataFrame({"dose": [9.5, 1, 9.5], "gap": [5, 7, 5], "death": [0.1, 0.2, 0.1]})
    options = SMALL | {"interventions": protocol, "by": "injection", "out": tmp_path}
    idg.sweep(points[:1].to_dict("records"), 2, **options)
    table = idg.sweep(points, 2, **options)
    assert len(simulated) == 4
    assert table.drop_duplicates("point")[list(points)].reset_index(drop=True).equals(points)
    assert table.time.tolist() == [30, 35] * 2 + [30, 37] * 2 + [30, 35] * 2
    with pytest.raises(ValueError, match="holds another ensemble: interventions is"):
        idg.sweep(points, 2, **options | {"interventions": lambda dose, gap: protocol(dose, 1)})


def test_any_value_names_a_folder_inside_out(tmp_path):
    kinds = ["../../x", "a b", "y" * 300, (1, 2)]
    table = idg.sweep(
        {"kind": kinds}, 1, **SMALL, by="run", interventions=lambda kind: [], out=tmp_path / "a"
    )
    assert table.kind.tolist() == kinds
    assert len(list(tmp_path.glob("a/point=*/runs/*.npz"))) == 4
    Store(tmp_path / "a").discard()
    assert not list(tmp_path.iterdir())


def test_a_swept_name_that_is_also_a_column():
    options = SMALL | {"interventions": lambda time: [idg.Injection(time, 1, 5)]}
    assert idg.sweep({"time": [3, 4]}, 1, **options, by="injection").time.tolist() == [3, 4]
    with pytest.warns(UserWarning, match="renamed time_of_row"):
        table = idg.sweep({"time": [3, 4]}, 1, **options, views=["D"])
    assert (table.time.tolist(), table.time_of_row.tolist()) == ([3, 4], [80, 80])


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (
            {"dose": [1, -1], "gap": [1]},
            r"At \{'dose': -1, 'gap': 1\}.*amount is -1.*test_sweep.py",
        ),
        ({"dose": [1], "gap": [1, 51]}, "time is 81"),
        ({"dose": [1]}, "missing a required.*'gap'"),
        ({"doze": [1], "gap": [1]}, "did you mean 'dose'"),
        ([{"dose": 1, "gap": 1}, {"dose": 1}], "Point 1 of grid"),
        (np.ones((2, 2)), "Give an array its names"),
        ({"seed": [1]}, "cannot be swept"),
        ([], r"grid is \[\]"),
    ],
)
def test_a_bad_point_is_refused_before_any_work(tmp_path, simulated, grid, message):
    with pytest.raises(ValueError, match=message):
        idg.sweep(grid, 1, **SMALL, interventions=protocol, out=tmp_path / "out")
    assert (simulated, list(tmp_path.iterdir())) == ([], [])


def test_a_later_value_under_the_parameters_own_name_is_refused():
    def later(plasticity):
        return [idg.SetParameters(50, plasticity=plasticity)]

    with pytest.raises(ValueError, match=r"holds from time 0.*new_plasticity"):
        idg.sweep({"plasticity": [0, 0.2]}, 1, **SMALL, interventions=later)


def test_values_that_are_spelled_alike_stay_apart(tmp_path):
    options = SMALL | {"by": "run", "run_metrics": {"cut": lambda run: run.interventions[0].source}}
    options["interventions"] = lambda edges: [idg.SetWeight(10, *edge, 0) for edge in edges.edges]
    graphs = {"edges": [nx.DiGraph([(0, 1)]), nx.DiGraph([(2, 3)])]}
    assert idg.sweep(graphs, 1, **options, out=tmp_path).cut.tolist() == [0, 2]


def test_one_population_for_all_suits_every_size():
    first = {"first": lambda run: run.populations[0].sum()}
    table = idg.sweep(
        {"clusters": [10, 20]}, 1, steps=1, populations=1.0, run_metrics=first, by="run"
    )
    assert table["first"].tolist() == [10, 20]
