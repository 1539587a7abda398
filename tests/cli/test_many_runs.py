import re
from pathlib import Path

import pandas as pd
import pytest
from lxml import html
from processes import started, wait_until
from scipy import stats

import idiograph as idg
from idiograph.studies.paper.page import TOPICS

SMALL = ("--steps", 60, "--clusters", 8)


def test_ensemble_adds_runs_and_refuses_other_parameters(cli):
    first = cli("ensemble", "--runs", 2, *SMALL, "--at", "0,60")
    seed = int(re.search(r"seed (\d+)", first.output)[1])
    assert cli("ensemble", "--runs", 4, *SMALL, "--at", "0,60").exit_code == 0
    runs = idg.ensemble(4, steps=60, times=[0, 60], seed=seed, params=idg.Parameters(clusters=8))
    for name, table in (("runs", runs.to_frame()), ("degree_distributions", runs.degree_table())):
        written = pd.read_csv(f"idiograph-ensemble/{name}.csv")
        pd.testing.assert_frame_equal(written, table, check_dtype=False)
    assert len(pd.read_csv("idiograph-ensemble/fits.csv")) == 12

    other = ("ensemble", "--runs", 1, *SMALL, "--death", 0.1)
    assert "death is 0.1 here and 0.05 there" in cli(*other).output
    assert cli(*other, "--force", "--at", 99).exit_code == 1
    assert len(list(Path("idiograph-ensemble/runs").iterdir())) == 4
    assert cli(*other, "--force").exit_code == 0
    assert len(list(Path("idiograph-ensemble/runs").iterdir())) == 1


def test_a_failed_run_gives_an_error_code_and_the_tables(cli):
    Path("odd.py").write_text("def odd(run): return 1 / (run.seed % 2)")
    result = cli("ensemble", "--runs", 4, *SMALL, "--run-metric", "odd.py")
    assert result.exit_code == 1
    assert "2 of 4 runs failed" in result.output
    assert pd.read_csv("idiograph-ensemble/runs.csv").run.nunique() == 2


def test_sweep(cli):
    words = ("--vary", "max-weight=1,20", "--vary", "pivot=0.5", "--runs", 2, "--seed", 1)
    assert cli("sweep", *words, *SMALL).exit_code == 0
    grid, params = {"max_weight": [1, 20], "pivot": [0.5]}, idg.Parameters(clusters=8)
    expected = idg.sweep(grid, 2, steps=60, seed=1, params=params)
    written = pd.read_csv("idiograph-sweep/sweep.csv")
    pd.testing.assert_frame_equal(written, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sweep --vary death", "must be NAME=VALUE"),
        ("sweep --vary death=1,x", "death is 'x'"),
        ("sweep --vary death=1 --death 2", "given twice"),
        ("ensemble --runs 0", "runs is 0"),
        ("ensemble --workers 0", "workers is 0"),
        ("paper --runs 1", "runs is 1"),
        ("study --sizes 1", "is 1"),
    ],
)
def test_bad_input_writes_nothing(cli, words, message):
    result = cli(*words.split())
    assert (result.exit_code, list(Path().iterdir())) == (1, [])
    assert message in result.output


def test_paper_after_a_kill(cli, simulated):
    folder = Path("idiograph-paper")
    with started("-m", "idiograph", "paper", "--runs", 4) as process:
        wait_until(lambda: len(list(folder.rglob("*.npz"))) >= 10, process)
    assert "seed is 2 here and 1 there" in cli("paper", "--runs", 4, "--seed", 2).output
    result = cli("paper", "--runs", 4)
    assert (result.exit_code, result.stderr) == (0, "")
    assert len(simulated) <= 10 * 4 - 10 + 6
    assert all(path.is_file() for path in folder.iterdir())
    assert "--force" in cli("paper", "--runs", 4).output
    for number in [*range(2, 8), "S1", "S2", "S3"]:
        assert (folder / f"figure{number}.pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(folder / f"figure{number}.csv")) > 5
    antigen = pd.read_csv(folder / "figure3.csv").set_index("time").antigen
    assert antigen[[4999, 5000, 5150, 5300, 6000]].tolist() == [0, 150, 150, 150, 150]

    spread = pd.read_csv(folder / "figure5.csv").set_index(["experiment", "time"])
    runs = idg.ensemble(4, steps=5100, interventions=[idg.Injection(5000, 0, 150)], seed=1)
    degrees = runs.to_frame().query("view == 'D-0.2'").mean_degree
    drawn = spread.loc[("One dose", 5100), ["D-0.2", "D-0.2_low", "D-0.2_median", "D-0.2_high"]]
    assert list(drawn) == pytest.approx([degrees.iloc[0], *degrees.quantile([0.05, 0.5, 0.95])])

    claims = pd.read_csv(folder / "claims.csv", index_col="claim")
    assert ((claims.low <= claims.value) & (claims.value <= claims.high)).all()
    assert set(claims.value[["D stays dense", "D+0.2 is sparse", "Tolerance of self"]]) == {1}
    assert set(claims.control_status[["Memory", "D+0.2 is sparse"]]) == {"fails"}
    fair = claims.loc["Self is told from nonself"]
    assert (fair.value, fair.control_value) == (1, 0)
    assert "Passed in 0% of the resamples" in claims.control_detail["A second peak"]
    # Even 4 of 4 runs cannot show that 90% pass.
    assert set(claims.status.drop("A hint of a power law")) == {"undecided"}
    assert re.search(r"D stays dense +undecided +undecided", result.output)
    law = pd.read_csv(folder / "figure7.csv").query("view == 'D+0.2' and direction == 'in'")
    alpha, hint = law.alpha.iloc[0], claims.loc["A hint of a power law"]
    assert alpha == hint.value
    assert f"In-degrees reach {law.degree.max()}: {law.verdict.iloc[0]}." in hint.detail
    assert list(law.power_law) == pytest.approx(stats.zipf.pmf(law.degree, alpha))
    page = html.parse(str(folder / "index.html"))
    assert [source[:15] for source in page.xpath("//@src")] == ["data:image/png;"] * 9
    assert {link[1:] for link in page.xpath("//@href")} == set(page.xpath("//section/@id"))
    assert f"{(claims.status == 'undecided').sum()} are undecided" in page.xpath("//p")[0].text
    assert len(page.xpath("//section[.//img]//article")) == len(claims)
    names = {words: name for topic in TOPICS for name, words in topic.claims.items()}
    for article in page.xpath("//article"):
        claim = claims.loc[names[article.findtext("h3")]]
        assert article.findtext(".//small") == claim.test
        assert article.findtext("span")[2:] == claim.status
        assert re.search(f"Without learning it (is )?{claim.control_status}", article.findtext("p"))
        heading = f'//dl//dd[.//a="{article.findtext("h3")}"]/preceding-sibling::dt[1]/span/text()'
        assert page.xpath(heading)[0][2:] == claim.status
    assert [name.rstrip(".") for name in page.xpath("//tbody//b/text()")] == list(claims.index)


def test_study(cli):
    result = cli("study", "--sizes", "6,12", "--nodes", 24, "--time", 100)
    assert result.exit_code == 0, result.output
    table = pd.read_csv("idiograph-study/study.csv").set_index(["clusters", "view", "direction"])
    assert len(table) == 2 * 14 * 2
    row = table.loc[12, "D+0.05", "out"]
    runs = idg.ensemble(2, steps=200, seed=row.seed, params=idg.Parameters(clusters=12))
    now, later = ([runs.run(k)[t].view("D+0.05") for k in range(2)] for t in (100, 200))
    stimuli = [w * g.nodes[i]["population"] for g in now for i, _, w in g.edges(data="weight")]
    assert row.mean_degree == pytest.approx(len(stimuli) / 24)
    assert row.noise_share == pytest.approx(sum(s < 0.1 for s in stimuli) / len(stimuli))
    assert row.max_degree == max(degree for graph in now for _, degree in graph.out_degree)
    assert row.later_mean_change == pytest.approx(sum(g.size() for g in later) / len(stimuli) - 1)
    assert Path("idiograph-study/study.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_of_a_doses_amount_and_time(cli):
    words = ("--inject", "10+gap:2:dose", "--vary", "dose=1,900", "--vary", "gap=0,20")
    result = cli("sweep", *words, "--runs", 2, "--seed", 1, *SMALL)
    assert (
        "dose=900,gap=20: 900 on cluster 2 at t = 30: median over 30 steps; 2 of 2 not cleared"
        in result.output
    )
    expected = idg.sweep(
        {"dose": [1, 900], "gap": [0, 20]},
        2,
        by="injection",
        interventions=lambda dose, gap: [idg.Injection(10 + gap, 2, dose)],
        **{"steps": 60, "seed": 1, "params": idg.Parameters(clusters=8)},
    )
    pd.testing.assert_frame_equal(pd.read_csv("idiograph-sweep/clearance.csv"), expected)
    assert "did you mean 'dose'" in cli("sweep", *words, "--vary", "doses=1").output


def test_an_ensembles_traces_clearances_and_run_metrics(cli):
    Path("mine.py").write_text("def top(run): return run.populations.max()")
    words = ("--trace", 2, "--inject", "10:2:900", "--run-metric", "mine.py", "--runs", 2)
    assert "2 of 2 not cleared" in cli("ensemble", *words, *SMALL).output
    for name, rows in (("traces", 2 * 61), ("clearance", 2), ("run_metrics", 2)):
        assert len(pd.read_csv(f"idiograph-ensemble/{name}.csv")) == rows
