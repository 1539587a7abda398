from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import idiograph as idg
from idiograph.studies.criticality import cascades, freezing, responses, trials, weights


def single(steps, seed, **changes):
    return idg.simulate(steps, seed=seed, params=idg.Parameters(**changes), precision="single")


@given(
    st.lists(st.integers(1, 60), max_size=25),
    st.sampled_from([10, 50, 149]),
    st.integers(1, 30),
    st.integers(1, 90),
)
def test_freezing_time_is_the_start_of_the_first_quiet_that_stays(times, clusters, quiet, stay):
    def calm(start, steps):
        count = sum(start < time <= start + steps for time in times)
        return 50 * count * quiet <= clusters * steps

    first = next(start for start in range(61) if calm(start, quiet) and calm(start, stay))
    assert freezing.freezing_time(sorted(times), clusters, stay, quiet) == first


def test_a_lull_is_no_freeze():
    times = np.r_[20:10_000:20, 14_100:60_001:20]
    assert freezing.freezing_time(times, 100, stay=64_000) > 59_000


def test_a_smooth_crossover_does_not_seem_to_move_or_sharpen_with_size():
    """Poisson takeovers, whose rate for each cluster passes the quiet one at 0 and never stops."""
    random, values, found = np.random.default_rng(1), np.linspace(-1, 1, 21), {}
    for size in (50, 800):
        stay = trials.FULL.stay(size)
        end = 64_000 + stay
        counts = random.poisson(size / 50 * np.exp(values)[:, None] * end / 4000, (21, 50))
        frozen = [
            freezing.freezing_time(np.sort(random.uniform(0, end, n)), size, stay) <= 64_000
            for n in counts.flat
        ]
        found[size] = freezing.located(values, np.reshape(frozen, counts.shape), seed=1)
    assert abs(found[50]["border"] - found[800]["border"]) < 0.4
    assert found[50]["width"] < 2 * found[800]["width"]


def test_following_finds_the_takeovers_of_the_snapshots():
    run, leaders, expected = single(3000, 1, clusters=15, inhibition=0.004), None, []
    for snapshot in run[::20]:
        weights = snapshot.weights
        leaders = weights.argmax(axis=0) if leaders is None else leaders
        deposed = weights[leaders, range(15)] < weights.max(axis=0) / 2
        leaders = np.where(deposed, weights.argmax(axis=0), leaders)
        expected += [snapshot.time] * deposed.sum()
    assert len(expected) > 20
    assert freezing.Follow(3000)(run.branch(0, steps=0)) == {"time": expected}


@pytest.mark.parametrize(("inhibition", "freezes"), [(0.0022, True), (0.004, False)])
def test_stopping_early_changes_no_freezing_time(inhibition, freezes):
    run = single(0, 1, clusters=50, inhibition=inhibition)
    probes = freezing.Follow(50_000), freezing.UntilFrozen(30_000, stay=20_000)
    whole, cut = (probe(run)["time"] for probe in probes)
    assert freezes or len(cut) < len(whole)
    for quiet in freezing.QUIETS:
        found, early = (
            min(freezing.freezing_time(t, 50, 20_000, quiet), 30_001) for t in (whole, cut)
        )
        assert found == early
        assert (0 < found <= 30_000) == freezes


def test_the_border_of_a_known_curve():
    values, truth = np.linspace(0, 10, 21), stats.logistic(4.2, 0.5)
    frozen = values[:, None] < truth.rvs(400, random_state=1)
    found = freezing.located(values, frozen, seed=1)
    assert abs(found["border"] - truth.median()) < found["border_error"] < 0.2
    assert abs(found["width"] - (truth.ppf(0.75) - truth.ppf(0.25))) < found["width_error"] < 0.2


@pytest.mark.parametrize(
    ("shares", "expected"),
    [([1, 1, 0, 0], 1.5), ([1, 0.5, 0.5, 0], 1.5), ([1, 0.2, 0.6, 0], 5 / 6), ([1] * 4, np.nan)],
)
def test_crossing(shares, expected):
    assert freezing.crossing(range(4), np.array(shares), 0.5) == pytest.approx(
        expected, nan_ok=True
    )


def test_damage_leaves_out_flicker():
    twin = np.array([[0, 20, 20], [20, 0, 19.9], [1, 1, 0]])
    poked = np.array([[0, 9, 19.9], [20, 0, 20], [1, 20, 0]])
    assert responses.damage(poked, twin) == responses.damage(twin, poked) == 1


def test_the_reseeded_control_sees_only_what_noise_does():
    silent, restless = (single(500, 1, clusters=30, mutation=noise) for noise in (0, 1.5))
    control = responses.Reseeds(3, wait=500)
    assert control(silent) == {"reseed": [0, 0, 0]}
    assert min(control(restless)["reseed"]) > 0


def test_the_shares_of_a_known_network():
    # Into cluster 2 come a strong edge and a weak one. The edge 2→0 is below the window.
    start = [[0, 0, 12], [0, 0, 1], [0.05, 0, 0]]
    run = idg.simulate(0, initial=start, populations=1, seed=1)
    assert weights.Shares()(run) == {
        "weak_inhibition": [pytest.approx(1 / 13)],
        "heavy_weights": [1 / 6],
        "empty_clusters": [0],
    }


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
    found = responses.Recall(1, gaps=(150,))(single(2000, 1))
    for name, times in (("naive", [2150]), ("primed", [2000, 2150])):
        doses = [idg.Injection(time, 0, 150) for time in times]
        run = idg.simulate(2450, seed=1, interventions=doses, precision="single")
        assert found[name] == [np.flatnonzero(run.antigen[2150:, 0] == 0)[0]]


def test_a_saving_does_not_count_doses_that_were_not_cleared_as_times():
    naive = np.full((4, 3), 100.0)
    some = responses.saving(naive, np.tile([20, 40, np.inf], (4, 1)), seed=1)
    assert some == {"naive": 100, "primed": 40, "saved": 0.6, "saved_error": 0}
    most = responses.saving(naive, np.tile([20, np.inf, np.inf], (4, 1)), seed=1)
    assert np.isnan([most["primed"], most["saved"], most["saved_error"]]).all()


def test_the_command_resumes_and_its_tables_can_be_repeated(cli, tiny_study, simulated, request):
    first = cli("criticality", "--quick")
    assert (first.exit_code, first.stderr) == (0, "")
    folder = Path("idiograph-criticality-quick")
    written = {path: path.read_bytes() for path in folder.glob("*.csv")}
    assert (len(written), len(list(folder.glob("*.png")))) == (10, 3)

    row = pd.read_csv(folder / "flicker.csv").iloc[-1]
    params = idg.Parameters(clusters=row.clusters, mutation=row.mutation)
    runs = idg.ensemble(row.runs, steps=2000, seed=row.seed, params=params, precision=row.precision)
    changes = 0
    for index in range(row.runs):
        leaders = [snapshot.weights.argmax(axis=0) for snapshot in runs.run(index)[1000:]]
        changes += np.count_nonzero(np.diff(leaders, axis=0))
    assert row.rewiring == changes

    request.getfixturevalue("blank_figures")
    for path in list(folder.rglob("*.npz"))[::20]:
        path.unlink()
    missing = len(simulated) - row.runs - len(list(folder.rglob("*.npz")))
    simulated.clear()
    assert cli("criticality", "--quick", "--workers", 1).output == first.output
    assert len(simulated) == missing > 0
    assert {path: path.read_bytes() for path in written} == written
    assert "seed is 2 here and 1 there" in cli("criticality", "--quick", "--seed", 2).output
    assert "holds another" in cli("criticality", "--out", folder).output
