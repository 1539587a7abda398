import math
import pickle
import types
from pathlib import Path

import numba
import numpy as np
import pytest
from plain_model import assert_same_run

import idiograph as idg

SMALL = {"seed": 1, "params": idg.Parameters(clusters=70)}


@idg.edge_rule
def papers(weight, stimulus, strongest, params):
    return 1 + params.plasticity * (stimulus / strongest - params.pivot)


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-10), ("single", 1e-4)])
def test_the_papers_rule_matches_the_built_in_one(precision, tolerance):
    changes = [idg.Injection(9, 1, 150), idg.SetParameters(20, plasticity=0.1, window_low=0)]
    options = SMALL | {"precision": precision, "interventions": changes}
    run = idg.simulate(40, rule=papers, **options)
    np.testing.assert_allclose(
        run[-1].weights, idg.simulate(40, **options)[-1].weights, atol=tolerance
    )
    assert_same_run(
        run, idg.simulate(40, rule=pickle.loads(pickle.dumps(papers)), threads=2, **options)
    )


def test_it_equals_the_same_rule_for_arrays_and_sees_only_edges_in_the_window():
    @idg.edge_rule
    def scalar(weight, stimulus, strongest, params):
        if not params.window_low <= stimulus <= min(strongest, params.window_high):
            raise ValueError("outside the window")
        return 0.9 if weight > params.clusters / 50 else 1 + math.sqrt(stimulus / strongest) / 8

    def arrays(weights, stimuli, active, params):
        share = stimuli / np.where(active, stimuli, 1e-300).max(axis=0)
        return np.where(active, np.where(weights > 70 / 50, 0.9, 1 + np.sqrt(share) / 8), 1)

    options = SMALL | {"interventions": [idg.Injection(9, 1, 190)]}
    assert_same_run(
        idg.simulate(30, rule=scalar, **options), idg.simulate(30, rule=arrays, **options)
    )


def test_a_changed_value_compiles_anew_and_an_earlier_run_keeps_its_own():
    settings = types.ModuleType("settings")
    settings.factor = 0.9
    rule = idg.edge_rule(lambda weight, stimulus, strongest, params: settings.factor)
    first = idg.simulate(30, rule=rule, **SMALL)
    before = first[10]
    settings.factor = 1.1
    assert idg.simulate(30, rule=rule, **SMALL)[10].weights.sum() > 2 * before.weights.sum()
    assert first[10] == before


def test_files_branches_and_the_command_line(cli):
    code = "import idiograph as idg\n@idg.edge_rule\ndef mine(w, s, top, p):\n    return {}\n"
    words = ("--steps", 60, "--clusters", 70, "--seed", 1, "--rule", "mine.py")
    Path("mine.py").write_text(code.format("1 + p.plasticity * (s / top - p.pivot)"))
    assert cli("run", *words).exit_code == 0
    loaded = idg.load("idiograph-run", rule=papers)
    assert loaded.rule_name == "mine"
    assert_same_run(loaded.branch(17), idg.simulate(60, rule=papers, **SMALL))
    Path("mine.py").write_text(code.format(1))
    assert (
        "does not give what the rule mine gave"
        in cli("measure", "idiograph-run", *words[-2:]).output
    )


def undefined(weight, stimulus, strongest, params):
    return math.sqrt(weight - 1)


def raising(weight, stimulus, strongest, params):
    if weight > 1:
        raise KeyError("heavy")
    return 1


def misspelt(weight, stimulus, strongest, params):
    share = stimulus / strongest
    return 1 + params.plastcity * share


def calling(weight, stimulus, strongest, params):
    return Path(weight).stem


def silent(weight, stimulus, strongest, params):
    pass


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (undefined, r"undefined returned nan for the edge \d+→0 at time 0"),
        (raising, r"raising raised KeyError\('heavy'\) at time 0 .*line \d+: raise KeyError"),
        (misspelt, r"cannot be compiled.*plastcity.*line \d+: return 1 \+ params.plastcity"),
        (calling, r"cannot be compiled.*'Path'.*line \d+: return Path"),
        (silent, "must return one number"),
        (len, r"needs a function of \(weight, stimulus"),
    ],
)
def test_errors_are_short_and_show_the_users_line(function, message, threads, capfd):
    with pytest.raises(ValueError, match=message) as caught:
        idg.simulate(3, rule=idg.edge_rule(function), threads=threads, **SMALL)
    assert len(str(caught.value)) < 500
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("use", ["[K for _ in range(1)][0]", "package.settings.K", "helper()"])
def test_a_value_is_followed_wherever_the_rule_finds_it(use):
    package, names = types.ModuleType("package"), {"numba": numba}
    package.settings = types.ModuleType("settings")
    exec(f"helper = numba.njit(lambda: K)\ndef rule(w, s, top, p): return {use}", names)
    rule, sums = idg.edge_rule(names["rule"]), []
    for factor in (0.9, 1.1):
        names.update(K=factor, package=package)
        package.settings.K = factor
        sums.append(idg.simulate(10, rule=rule, **SMALL)[-1].weights.sum())
    assert sums[1] > 2 * sums[0]
