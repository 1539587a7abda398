"""What results show of themselves, at the prompt and as HTML."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from lxml import html

import idiograph as idg
from idiograph.model.engine import Engine

LABEL = "<script>a&b</script> $x$"
RATES = {"influx": 1, "proliferation": 1, "death": 0.5, "window_low": 5, "window_high": 100}


def rows(result):
    page = html.fromstring(result._repr_html_())
    return [[cell.text_content() for cell in row] for row in page.iter("tr")]


def facts(result):
    return dict(row for row in rows(result) if len(row) == 2)


@pytest.fixture(scope="module")
def fit():
    return idg.fit_power_law(np.random.default_rng(1).zipf(2.2, 2000), xmin=1)


def test_a_run_lists_its_interventions_with_each_dose_s_outcome():
    given = [idg.Injection(0, 1, 0), idg.Knockout(2, None, 3), idg.Injection(5, 1, 900, add=True)]
    given += [idg.SetParameters(6, death=0.5), idg.Reseed(7, 2**60), idg.SelfAntigen(8, 9, 0, 4)]
    params = idg.Parameters(clusters=4, plasticity=0)
    run = idg.simulate(20, seed=3, params=params, interventions=given)
    assert repr(run) == "<Run of 20 steps: 4 clusters, seed 3, 6 interventions>"
    assert facts(run)["parameters"] == "the paper's, but plasticity = 0"
    assert rows(run)[-6:] == [
        ["0", "Dose of 0 on cluster 1", "cleared in 0 steps"],
        ["2", "Knock-out of cluster 3, for good", ""],
        [
            "5",
            "Dose of 900 on cluster 1, added to what is there",
            "not cleared within 15 steps",
        ],
        ["6", "Parameters set to death = 0.5", ""],
        ["7", f"Noise of seed {2**60}", ""],
        ["8", "Antigen held at 4 on cluster 0, until 9", ""],
    ]
    many = idg.simulate(
        50, params=params, interventions=[idg.Injection(t, 0, 1) for t in range(50)]
    )
    assert rows(many)[-1][0] == "and 40 more"


def test_a_snapshot_counts_the_edges_of_its_views(dosed_run):
    snapshot = dosed_run[1000]
    assert facts(snapshot)["antigen"] == "150 on cluster 3"
    for view, edges, _ in rows(snapshot)[-3:]:
        assert int(edges) == snapshot.view(view).number_of_edges()


def test_labels_stay_text_and_nothing_is_simulated(monkeypatch):
    graph = nx.DiGraph([(LABEL, "b", {"weight": 1}), ("b", LABEL, {"weight": 1})])
    options = {"initial": graph, "interventions": [idg.Injection(2, LABEL, 900)], "seed": 1}
    run, runs = idg.simulate(9, **options), idg.ensemble(3, steps=9, traces=[LABEL], **options)
    results = [run, run[5], runs, idg.bmodel.simulate(graph, 1, duration=1, step=1e-3, **RATES)]
    monkeypatch.setattr(Engine, "__init__", lambda *_, **__: pytest.fail("It simulates."))
    for result in results:
        page = html.fromstring(result._repr_html_())
        assert LABEL in page.text_content()
        assert page.xpath("//script") == []
        assert "mathjax_ignore" in page.classes
        assert len(repr(result)) < 100
    assert rows(runs)[-1][-1] == "median over 7 steps; 3 of 3 not cleared"
    runs._outcomes[0] = replace(runs._outcomes[0], watches=None)  # as from an old folder
    assert rows(runs)[-1][-1] == ""


def test_distributions():
    assert rows(idg.DegreeDistribution([3, 1, 1, 0]))[-3:] == [
        ["0", "1", "0.25", "1"],
        ["1", "2", "0.5", "0.75"],
        ["3", "1", "0.25", "0.25"],
    ]
    assert facts(idg.DegreeDistribution([])) == {"nodes": "0"}
    runs = idg.ensemble(4, steps=50, views=["D+0.2"], params=idg.Parameters(clusters=9), seed=1)
    means = runs.to_frame().mean_degree
    stated = f"{means.mean():.4g} ± {means.sem():.2g}"
    assert facts(runs.degree_distribution("D+0.2", "in"))["mean"].startswith(stated)
    assert facts(runs)["mean degree at 50"] == f"{stated} in D+0.2"


def test_a_verdict_is_a_few_short_lines(fit):
    verdict = fit.verdict(resamples=50, seed=1)
    lines = repr(verdict).splitlines()
    assert lines[0] == f"Power law: {verdict.label}"
    assert len(lines) < 15
    assert max(map(len, lines)) < 100
    assert verdict.reason in " ".join(repr(verdict).split())
    assert str(verdict) == f"{verdict.label}: {verdict.reason}"
    assert {row[0]: row[-1] for row in rows(verdict)}["exponential"] == "power law"
    assert list(facts(idg.fit_power_law([1, 1, 2], xmin=1).verdict(seed=1))) == ["reason"]


def test_comparisons_and_intervals(fit):
    comparison = fit.compare("poisson")
    assert repr(comparison).startswith("<Power law against Poisson: favours power law (ratio ")
    assert facts(replace(comparison, ratio=-3.0, p_value=0.003))["favours"] == "Poisson"
    assert facts(replace(comparison, ratio=-0.1, p_value=0.9))["favours"] == "neither"
    assert repr(idg.Intervals((2.0, 2.5), (1, 1200), 0.9, 1000, 7)).splitlines() == [
        "90% intervals of a power-law fit",
        "  alpha        2 to 2.5",
        "  xmin         1 to 1,200",
        "  bootstrap    1,000 resamples, seed 7",
    ]


def test_a_scaling_without_exponents():
    scaling = idg.finite_size_scaling({10: [1, 2, 3]}, seed=1)
    assert facts(scaling)["exponents"] == "unknown"
    assert facts(scaling)["verdict"].startswith("inconclusive: It takes 3 system sizes")
    assert repr(scaling.verdict()).startswith("Finite-size scaling: inconclusive\n")
