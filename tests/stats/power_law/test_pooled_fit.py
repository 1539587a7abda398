import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import special, stats

import idiograph as idg
from idiograph.stats.power_law.verdict import apply_rules


def zipf_runs(seed, *, copies):
    """Return 60 runs of 50 independent degrees, each counted `copies` times."""
    degrees = stats.zipf(3).rvs((60, 50), random_state=seed)
    width = degrees.max() + 1
    histograms = np.array([np.bincount(run, minlength=width) for run in degrees])
    return idg.PooledDistribution(copies * histograms, range(60 * seed, 60 * seed + 60))


def test_errors_and_intervals_do_not_shrink_with_dependent_nodes():
    # 25 copies of each degree hold no more information than one.
    single, copied = zipf_runs(1, copies=1), zipf_runs(1, copies=25)
    independent = idg.fit_power_law(np.repeat(single.degrees, single.counts), xmin=1)
    fit = idg.fit_power_law(copied, xmin=1)
    assert fit.alpha == pytest.approx(independent.alpha)
    assert fit.alpha_error == pytest.approx(independent.alpha_error, rel=0.3)
    low, high = fit.intervals(resamples=400, seed=1).alpha
    assert high - low == pytest.approx(2 * 1.96 * independent.alpha_error, rel=0.3)


def test_the_error_covers_the_true_exponent():
    fits = [idg.fit_power_law(zipf_runs(seed, copies=25), xmin=1) for seed in range(200)]
    covered = sum(abs(fit.alpha - 3) < 2 * fit.alpha_error for fit in fits)
    assert stats.binomtest(covered, 200, 0.95).pvalue > 0.001


def correlated_runs(rng, runs, nodes, correlation):
    """Return runs whose degrees follow Zipf's law of 2.5, with correlated normal scores."""
    scores = correlation**0.5 * rng.normal(size=(runs, 1))
    scores = scores + (1 - correlation) ** 0.5 * rng.normal(size=(runs, nodes))
    onward = special.zeta(2.5, np.arange(1, 5000)) / special.zeta(2.5)
    return pool(np.searchsorted(-onward, -stats.norm.sf(scores)))


def pool(degrees):
    histograms = [np.bincount(run, minlength=degrees.max() + 1) for run in degrees]
    return idg.PooledDistribution(np.array(histograms), range(len(degrees)))


@pytest.mark.parametrize("xmin", [None, 1])
def test_true_laws_are_rejected_one_time_in_ten_though_runs_differ(rng, xmin):
    fits = (idg.fit_power_law(correlated_runs(rng, 100, 100, 0.5), xmin=xmin) for _ in range(100))
    rejected = sum(f.goodness_of_fit(resamples=50, seed=s) < 0.1 for s, f in enumerate(fits))
    assert stats.binomtest(rejected, 100, 0.1).pvalue > 0.003


@pytest.mark.parametrize("runs", [3, 40])
def test_another_law_is_still_rejected(rng, runs):
    fit = idg.fit_power_law(pool(rng.geometric(0.3, (runs, 500))), xmin=1)
    assert fit.goodness_of_fit(resamples=200, seed=1) < 0.02


def test_copies_of_nodes_do_not_sharpen_a_comparison():
    single, copied = zipf_runs(1, copies=1), zipf_runs(1, copies=25)
    independent = idg.fit_power_law(np.repeat(single.degrees, single.counts), xmin=1)
    fit = idg.fit_power_law(copied, xmin=1)
    assert fit.compare("exponential").ratio == pytest.approx(
        independent.compare("exponential").ratio, rel=0.3
    )


def test_a_comparison_is_student_s_test_of_the_runs(rng):
    pooled = correlated_runs(rng, 12, 200, 0.5)
    fit = idg.fit_power_law(pooled, xmin=1)
    gains = stats.zipf(fit.alpha).logpmf(pooled.degrees)
    gains -= stats.geom(1 / pooled.mean).logpmf(pooled.degrees)
    expected, found = stats.ttest_1samp(pooled.run_counts @ gains, 0), fit.compare("exponential")
    assert (found.ratio, found.p_value) == pytest.approx((expected.statistic, expected.pvalue))


def test_runs_that_differ_too_much_are_inconclusive():
    degrees = np.repeat(stats.zipf(2).ppf((np.arange(30)[:, None] + 0.5) / 30), 100, axis=1)
    fit = idg.fit_power_law(pool(degrees.astype(int)), xmin=1)
    assert [apply_rules(fit._tail, p, 1000, ())[0] for p in (0.05, 0.005)] == [
        "inconclusive",
        "rejected",
    ]
    verdict = fit.verdict(resamples=200, seed=1)
    assert verdict.label == "inconclusive"
    assert "runs differ too much" in verdict.reason


def test_a_few_runs_cannot_excuse_a_misfit(rng):
    fits = [idg.fit_power_law(correlated_runs(rng, 6, 2000, 0.1), xmin=1) for _ in range(15)]
    verdicts = [fit.verdict(resamples=100, seed=1) for fit in fits]
    assert any("6 runs are too few" in verdict.reason for verdict in verdicts)
    for fit, verdict in zip(fits, verdicts, strict=True):
        if verdict.label == "supported":  # about Lilliefors' 1% point for independent values
            assert fit.ks_distance * fit.tail_size**0.5 < 1.3


def test_the_test_across_runs_depends_on_the_seed_alone(rng):
    fit = idg.fit_power_law(correlated_runs(rng, 30, 100, 0.5), xmax=5000)
    p_values = {fit.goodness_of_fit(resamples=130, seed=2, threads=n) for n in (1, 3)}
    assert p_values == {fit.verdict(resamples=130, seed=2).p_value}


def test_xmin_is_searched_in_each_resample():
    intervals = idg.fit_power_law(zipf_runs(2, copies=1)).intervals(resamples=100, seed=1)
    assert intervals.xmin[0] == 1 < intervals.xmin[1]


def test_one_run_has_no_error_across_runs():
    pooled = idg.PooledDistribution(np.array([[0, 50, 9, 3, 1]]), [1])
    fit = idg.fit_power_law(pooled, xmin=1)
    assert np.isnan([pooled.mean_error, fit.alpha_error]).all()
    with pytest.raises(ValueError, match="only one run"):
        fit.intervals()


def test_a_continuous_fit_says_that_it_ignores_the_runs():
    with pytest.warns(UserWarning, match="takes pooled nodes as independent"):
        idg.fit_power_law(zipf_runs(1, copies=1), xmin=2, discrete=False, rounded_to=1)


def test_copies_and_sums():
    pooled = zipf_runs(3, copies=1)
    assert pickle.loads(pickle.dumps(pooled)).to_frame().equals(pooled.to_frame())
    assert (pooled + pooled).size == 6000
    assert (pooled + pooled).mean_error == pytest.approx(pooled.mean_error)  # the same runs
    both = sum([pooled, other := zipf_runs(4, copies=1)])
    means = [d.run_counts @ d.degrees / 50 for d in (pooled, other)]
    assert both.mean_error == pytest.approx(stats.sem(np.concatenate(means)))
    assert type(pooled + idg.DegreeDistribution([1])) is idg.DegreeDistribution


def from_one_start(runs, *, start=5, mutation=0, seed=1):
    options = {
        "initial": idg.simulate(0, seed=start)[0],
        "params": idg.Parameters(mutation=mutation),
    }
    copies = runs > 1 and mutation == 0
    with pytest.warns(UserWarning, match="no noise sets them apart") if copies else nullcontext():
        return idg.ensemble(runs, steps=100, seed=seed, workers=1, **options)


@pytest.mark.parametrize("mutation", [0, 1e-6])
def test_copies_of_a_run_count_as_one_graph(mutation):
    runs = from_one_start(30, mutation=mutation)
    graph = runs.run(0)[-1].view("D+0.2")
    degrees = [degree for _, degree in graph.out_degree]
    alone = idg.fit_power_law(idg.DegreeDistribution(degrees), xmin=1)
    pooled = pickle.loads(pickle.dumps(runs.degree_distribution("D+0.2", "out")))
    with pytest.warns(UserWarning, match="30 pooled runs are not independent.* of 1 graph"):
        fit, error, table = idg.fit_power_law(pooled, xmin=1), pooled.mean_error, pooled.to_frame()
    assert error == pytest.approx(stats.sem(degrees), rel=0.1)
    for name in "probability", "ccdf":
        binomial = np.sqrt(table[name] * (1 - table[name]) / 100)
        assert (table[f"{name}_error"] >= 0.999 * binomial).all()
    assert fit.alpha_error == alone.alpha_error
    assert fit.intervals(resamples=50, seed=1) == alone.intervals(resamples=50, seed=1)
    assert fit.verdict(resamples=50, seed=1) == alone.verdict(resamples=50, seed=1)


def test_copies_of_several_runs_count_as_those_runs():
    def total(copies):
        ensembles = (from_one_start(copies, start=k, seed=k) for k in range(4))
        return sum(runs.degree_distribution("D-0.2", "in") for runs in ensembles)

    distinct, copied = total(1), total(8)
    with pytest.warns(UserWarning, match="32 pooled runs .* of 4 graphs"):
        fit, error = idg.fit_power_law(copied, xmin=1), copied.mean_error
    assert error > 0.85 * distinct.mean_error
    assert fit.alpha_error == pytest.approx(idg.fit_power_law(distinct, xmin=1).alpha_error)


def test_equal_histograms_alone_show_exact_copies():
    pooled = idg.PooledDistribution(np.tile([0, 50, 9, 3, 1], (30, 1)), range(30))
    with pytest.warns(UserWarning, match="of 1 graph"):
        assert idg.fit_power_law(pooled, xmin=1).size == 63


@pytest.mark.parametrize(("clusters", "knocked_out"), [(3, 0), (8, 0), (30, 0), (30, 20)])
def test_independent_runs_with_equal_histograms_are_not_copies(clusters, knocked_out):
    runs = idg.ensemble(
        40,
        steps=1500,
        times=[0, 1500],
        views=["D", "D+0.2", "D-0.2", "D+1"],
        interventions=[idg.Knockout(0, 1501, cluster) for cluster in range(knocked_out)],
        params=idg.Parameters(clusters=clusters),
        seed=1,
        workers=1,
    )
    assert runs.degree_table().query("time == 0 and view == 'D'").probability_error.max() < 1e-15
    means = runs.to_frame().query("time == 1500 and view == 'D+0.2'").mean_degree
    assert runs.degree_distribution("D+0.2", "in").mean_error == pytest.approx(means.sem())
