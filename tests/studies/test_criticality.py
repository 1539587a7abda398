from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import idiograph as idg
from idiograph.studies.criticality import border, cascades, damage, following, memory


def single(steps, seed, **changes):
    return idg.simulate(steps, seed=seed, params=idg.Parameters(**changes), precision="single")


@given(
    st.lists(st.integers(1, 60), max_size=25), st.sampled_from([10, 50, 149]), st.integers(1, 30)
)
def test_freezing_time_is_the_start_of_the_first_quiet_stretch(times, clusters, quiet):
    calm = (
        start
        for start in range(60 - quiet + 1)
        if sum(start < time <= start + quiet for time in times) <= clusters // 50
    )
    assert following.freezing_time(sorted(times), clusters, 60, quiet) == next(calm, None)


def test_following_finds_the_takeovers_of_the_snapshots():
    run, leaders, expected = single(3000, 1, clusters=15, inhibition=0.004), None, []
    for snapshot in run[::20]:
        weights = snapshot.weights
        leaders = weights.argmax(axis=0) if leaders is None else leaders
        deposed = weights[leaders, range(15)] < weights.max(axis=0) / 2
        leaders = np.where(deposed, weights.argmax(axis=0), leaders)
        expected += [snapshot.time] * deposed.sum()
    assert len(expected) > 20
    assert following.Follow(3000)(run.branch(0, steps=0), lambda: None) == {"time": expected}


def test_stopping_at_the_freeze_changes_no_freezing_time():
    run = single(0, 1, clusters=50, inhibition=0.0022)
    whole, cut = (following.Follow(40_000, stops)(run, lambda: None)["time"] for stops in (0, 1))
    for quiet in (2000, 4000, 8000):
        found = following.freezing_time(whole, 50, 40_000, quiet)
        assert found > 0
        assert following.freezing_time(cut, 50, 40_000, quiet) == found


def test_the_border_of_a_known_curve():
    values, truth = np.linspace(0, 10, 21), stats.logistic(4.2, 0.5)
    frozen = values[:, None] < truth.rvs(400, random_state=1)
    found = border.located(values, frozen, seed=1)
    assert abs(found["border"] - truth.median()) < found["border_error"] < 0.2
    assert abs(found["width"] - (truth.ppf(0.75) - truth.ppf(0.25))) < found["width_error"] < 0.2


@pytest.mark.parametrize(
    ("shares", "expected"),
    [([1, 1, 0, 0], 1.5), ([1, 0.5, 0.5, 0], 1.5), ([1, 0.2, 0.6, 0], 5 / 6), ([1] * 4, np.nan)],
)
def test_crossing(shares, expected):
    assert border.crossing(range(4), np.array(shares), 0.5) == pytest.approx(expected, nan_ok=True)


def test_damage_leaves_out_flicker():
    twin = np.array([[0, 20, 20], [20, 0, 19.9], [1, 1, 0]])
    poked = np.array([[0, 9, 19.9], [20, 0, 20], [1, 20, 0]])
    assert damage.damage(poked, twin) == damage.damage(twin, poked) == 1


def test_the_noise_control_keeps_values_and_memory_but_not_order():
    random = np.random.default_rng(1)
    slow = signal.lfilter([1], [1, -0.9], random.normal(size=(4, 2000))).clip(0).round()
    noise = cascades.slow_noise(slow, random)
    assert np.array_equal(np.sort(noise), np.sort(slow))
    assert abs(np.corrcoef(noise.ravel(), slow.ravel())[0, 1]) < 0.2
    for lag in (1, 5, 20):
        ours, theirs = (
            stats.pearsonr(x[:, lag:].ravel(), x[:, :-lag].ravel()) for x in (noise, slow)
        )
        assert ours.statistic == pytest.approx(theirs.statistic, abs=0.06)


def test_cuts():
    series = np.zeros((1, 100))
    series[0, [12, 13, 25, 61]] = 1, 2, 4, 3  # a takeover every 10 looks
    sizes = {
        how: cascades.cut(series, how, np.random.default_rng(1))["model"]["size"].tolist()
        for how in cascades.CUTS
    }
    assert sizes == {"mean gap": [7, 3], "any activity": [7, 3], "above the mean": [5, 2]}


def test_recall_agrees_with_whole_runs():
    found = memory.Recall(1, gaps=(150,))(single(2000, 1), lambda: None)
    for name, times in (("naive", [2150]), ("primed", [2000, 2150])):
        doses = [idg.Injection(time, 0, 150) for time in times]
        run = idg.simulate(2450, seed=1, interventions=doses, precision="single")
        assert found[name] == [np.flatnonzero(run.antigen[2150:, 0] == 0)[0]]


def test_the_command_resumes_and_its_tables_can_be_repeated(cli, tiny_study, simulated):
    first = cli("criticality", "--quick")
    assert (first.exit_code, first.stderr) == (0, "")
    folder = Path("idiograph-criticality-quick")
    written = {path: path.read_bytes() for path in folder.glob("*.csv")}
    assert (len(written), len(list(folder.glob("*.png")))) == (8, 3)

    row = pd.read_csv(folder / "flicker.csv").iloc[-1]
    params = idg.Parameters(clusters=row.clusters, mutation=row.mutation)
    runs = idg.ensemble(row.runs, steps=2000, seed=row.seed, params=params, precision=row.precision)
    changes = 0
    for index in range(row.runs):
        leaders = [snapshot.weights.argmax(axis=0) for snapshot in runs.run(index)[1000:]]
        changes += np.count_nonzero(np.diff(leaders, axis=0))
    assert row.rewiring == changes

    for path in list(folder.rglob("*.npz"))[::20]:
        path.unlink()
    missing = len(simulated) - row.runs - len(list(folder.rglob("*.npz")))
    simulated.clear()
    assert cli("criticality", "--quick", "--workers", 1).output == first.output
    assert len(simulated) == missing > 0
    assert {path: path.read_bytes() for path in written} == written
    assert "seed is 2 here and 1 there" in cli("criticality", "--quick", "--seed", 2).output
    assert "holds another" in cli("criticality", "--out", folder).output
