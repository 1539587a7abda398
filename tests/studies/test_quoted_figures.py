"""The figures that the pages of the studies quote are those of their tables in data/."""

from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[2]


def table(name):
    return pd.read_csv(ROOT / "data" / f"{name}.csv")


def page(name):
    """Return a page as one line, so that a quotation may span a line break."""
    return " ".join((ROOT / "docs" / f"{name}.md").read_text("utf-8").split())


def with_errors(rows, name, digits):
    pairs = zip(rows[name], rows[f"{name}_error"], strict=True)
    return [f"{value:,.{digits}f} ± {error:,.{digits}f}" for value, error in pairs]


def line(label, cells):
    return f"| {' | '.join([label, *cells])} |"


def test_damage_and_its_control():
    text = page("criticality")
    both = pd.concat([table("criticality/damage"), table("criticality/reseeded")])
    names = {"dose": "A dose", "knockout": "A knock-out", "reseed": "The control"}
    groups = both.groupby(["where", "poke"])
    assert len(groups) == 6
    for (where, poke), rows in groups:
        label, digits = (
            (names[poke], 1) if where == "paper" else (f"{names[poke]}, at the border", 0)
        )
        assert line(label, with_errors(rows, "mean", digits)) in text


def test_the_border_and_its_drift():
    text, borders = page("criticality"), table("criticality/border").query("quiet == 4000")
    along = borders.query("axis == 'inhibition'").set_index("frozen_by")
    thousandths = 1000 * along[["border", "border_error"]]
    for time in (8000, 16_000, 32_000, 64_000):
        assert line(f"t = {time:,}", with_errors(thousandths.loc[time], "border", 2)) in text
    assert f"near {thousandths.border[256_000].iloc[1]:.2f} by t = 256,000" in text
    small = borders.query("axis == 'mutation' and frozen_by == 64_000 and clusters <= 200")
    assert "{}, {} and {} for N = 50, 100 and 200".format(*with_errors(small, "border", 2)) in text


def test_weak_edges_and_the_collapse():
    text, weights = page("criticality"), table("criticality/weights")
    shares = weights.query("mutation == 0.05").weak_inhibition.map("{:.0%}".format)
    assert line("Inhibition from edges outside D+0.2", shares) in text
    collapsed = weights.query("empty_clusters == 1")
    assert collapsed[["clusters", "mutation"]].to_numpy().tolist() == [[200, 2], [400, 2], [800, 2]]
    assert all(f"{share:.0%} of the weights exceed" in text for share in collapsed.heavy_weights)


def test_the_growth_of_the_cutoff_at_the_border():
    rows = table("criticality/scaling").query("where == 'border' and of == 'model'")
    cutoffs = rows.pivot(index="cut", columns="clusters", values="cutoff")
    slopes = sorted(np.log(cutoffs[800] / cutoffs[200]) / np.log(4), reverse=True)
    quoted = "N^{:.2f}, N^{:.2f} or N^{:.2f}".format(*slopes).replace("-", "−")
    assert quoted in page("criticality")
    assert set(rows.verdict) == {"inconclusive"}


def with_interval(row, name):
    return "{:,.0f} ({:,.0f}–{:,.0f})".format(*row[[name, f"{name}_low", f"{name}_high"]])


def test_the_fair_test_of_tolerance():
    text, rows = page("tolerance"), table("tolerance/self").sort_values("lifelong")
    cases = {
        "The antigen on the cluster of self": (0, 0.05, 200),
        "The same, without learning": (0, 0, 200),
        "A dose on another cluster": (1, 0.05, 200),
        "The first row, with the window's upper limit lifted": (0, 0.05, 1e9),
    }
    groups = rows.groupby(["site", "plasticity", "window"])
    for label, case in cases.items():
        cells = [with_interval(row, "median") for _, row in groups.get_group(case).iterrows()]
        assert line(label, cells) in text


def test_responses_after_an_exposure():
    text = page("tolerance")
    rows = table("tolerance/responses").set_index(["level", "length", "pause", "dose"])
    steps = rows["median"]
    assert set(rows.runs) == {100}
    assert f"in about {steps[0, 0, 0, 150]:.0f} steps" in text
    assert f"it needs {steps[150, 100, 0, 150]:.0f}, and after 3,000 it leaves" in text
    assert steps[150, 3000, 0, 150] == np.inf
    assert f"of 100 in {steps[150, 3000, 0, 100]:.0f} steps" in text
    assert f"a naive one needs {steps[0, 0, 0, 100]:.0f} " in text
    assert f"of 150 is cleared in {steps[10_000, 3000, 0, 150]:.0f} steps" in text
    pauses = [0, 30, 60, 100, 150, 200, 300, 1000]
    assert line("Pause after 3,000 steps", map("{:,}".format, pauses)) in text
    for level in (20, 50, 150):
        counts = [str(rows.uncleared[level, 3000, pause, 150]) for pause in pauses]
        assert line(f"At a level of {level}", counts) in text
    late = rows.query("pause == 3000")
    assert f"takes {late['median'].min():.0f} to {late['median'].max():.0f} steps" in text
    assert f"in {late.slower.min()} to {late.slower.max()} of the runs" in text


def test_the_swaps_and_the_links_that_act():
    text, swaps = page("tolerance"), table("tolerance/swaps")
    labels = ["Nothing", "Everything", "Only the populations", "Only the weights"]
    labels += ["Only the weights of the cluster's own links", "All weights but those"]
    for label, (_, rows) in zip(labels, swaps.groupby("part", sort=False), strict=True):
        cells = [
            f"stays in {row.uncleared} runs" if row.uncleared else with_interval(row, "median")
            for _, row in rows.iterrows()
        ]
        assert line(label, cells) in text
    whole = swaps.query("part in ('nothing', 'everything')")
    naive, primed, _, _ = with_errors(whole, "removal", 2)
    assert f"removes {primed} of antigen in a step, and a naive one {naive}." in text
    naive, _, _, tolerant = with_errors(whole, "active_links", 1)
    assert f"{naive} act on a new dose, and {tolerant} on a tolerated one" in text


def test_the_links_that_a_dose_needs():
    text, needed = page("connectivity"), table("connectivity/thresholds").query("dose > 20")
    for clusters, rows in needed.groupby("clusters"):
        for name, beyond in (("cleared", "under 5"), ("remembered", "over 200")):
            cells = [cell.replace("nan ± nan", beyond) for cell in with_errors(rows, name, 1)]
            assert line(f"{name.capitalize()}, N = {clusters:,}", cells) in text
    plain = table("connectivity/links").query("case == 'plain'")
    assert (plain.query("dose == 50 and links == 5").cleared > 20).all()
    assert (plain.query("dose == 300 and links == 200").remembered < 20).all()
    small = plain.query("dose == 20 and links == 200 and clusters == 1024").iloc[0]
    assert f"a dose of 20 is gone in {small['first']:.0f} steps" in text

    (rounded,) = (
        needed.query("dose == 150")[["cleared", "remembered"]].round(-1).value_counts().index
    )
    clear, remember = map(int, rounded)
    assert f"about {clear} links to clear the paper's dose, and about {remember} to" in text
    assert f"about {clear} links for each cluster, and remembering it about {remember}" in page(
        "topologies"
    )
    assert f"about {clear} links to clear the paper's dose, and {remember} to" in page("../README")


def test_what_makes_up_for_few_links():
    text, rows = page("connectivity"), table("connectivity/links").query("dose == 150")
    labels = {
        "plain": "The paper's parameters",
        "no upper limit": "With the window's upper limit lifted",
        "long pause": "With 150 steps before the second dose",
        "stronger removal": "With `antigen_removal` times 100/K",
    }
    for case, pair in rows.query("clusters == 1024 and links in (10, 50)").groupby("case"):
        counts = pair[["cleared", "remembered"]].to_numpy().ravel()
        assert line(labels[case], map(str, counts)) in text
    steps = rows.query("case == 'stronger removal'")["first"]
    assert f"a median of {steps.min():.0f} to {steps.max():.0f} steps" in text


def test_the_kinds_of_topology():
    text, kinds = page("connectivity"), table("connectivity/kinds")
    shown = kinds.query("dose == 150 and (case == 'plain' or kind == 'scale-free')")
    assert (len(shown), set(shown.cleared), set(shown.mean_links.round())) == (6, {40}, {79})
    for _, row in shown.iterrows():
        label = row.kind.capitalize() + ", the largest hub" * (row.case != "plain")
        steps = [with_interval(row, name).replace("inf", "stays") for name in ("first", "second")]
        assert line(label, [*steps, str(row.remembered)]) in text
    assert f"in at least {kinds.query('dose == 100').remembered.min()} runs" in text


def degrees(network, view, direction, time=2000):
    rows = table("large_degrees/degrees").set_index(["network", "view", "direction", "time"])
    return rows.sort_index().loc[[(network, view, direction, time)]].sort_values("clusters")


def test_the_degrees_at_a_fixed_number_of_links():
    text = page("open-question")
    for label, view, direction, name, digits in [
        ("Mean degree of D+0.2", "D+0.2", "in", "mean", 4),
        ("Its largest in-degree in a run", "D+0.2", "in", "largest", 1),
        ("Its largest out-degree", "D+0.2", "out", "largest", 1),
        ("Mean degree of D-0.2", "D-0.2", "in", "mean", 2),
        ("Its largest in-degree", "D-0.2", "in", "largest", 1),
        ("Its largest out-degree", "D-0.2", "out", "largest", 1),
    ]:
        assert line(label, with_errors(degrees("random", view, direction), name, digits)) in text
    million = table("large_degrees/distributions").query("clusters == 1_000_000")
    strong = million.query("view == 'D+0.2' and direction == 'in'")
    assert "occur {:,}, {:,}, {:,}, {:,} and {:,} times".format(*strong["count"]) in text
    assert f"none in a million has more than {strong.degree.max()}." in text


def test_how_the_degrees_settle():
    rows = table("large_degrees/degrees").query("network == 'random' and clusters == 10_000")
    later = rows.query("time >= 2000 and direction == 'out'").set_index("view")
    for label, view, name, digits in [
        ("Mean degree of", "D+0.2", "mean", 3),
        ("Mean degree of", "D-0.2", "mean", 2),
        ("Largest out-degree of", "D+0.05", "largest", 0),
    ]:
        cells = with_errors(later.loc[view], name, digits)
        assert line(f"{label} {view}", cells) in page("open-question")


def test_the_hubs_of_a_scale_free_topology():
    text = page("open-question")
    for label, view, time, digits in [
        ("D+0.2 at the start", "D+0.2", 0, 0),
        ("D+0.2 at t = 2,000", "D+0.2", 2000, 1),
        ("D-0.2 at t = 2,000", "D-0.2", 2000, 0),
    ]:
        cells = with_errors(degrees("scale-free", view, "out", time), "largest", digits)
        assert line(label, cells) in text
    (control,) = with_errors(degrees("no-learning", "D+0.2", "out"), "largest", 0)
    assert f"| The same without learning | | {control} | |" in text
    largest = max(degrees("scale-free", "D+0.2", way).largest_of_all.max() for way in ("in", "out"))
    assert f"none keeps more than {largest} strong ones" in text


def test_the_verdicts_on_topologies():
    text, rows = page("open-question"), table("large_degrees/degrees")
    assert "supported" not in set(rows.query("network == 'random'").verdict)
    counts = rows.query("network == 'random' and time == 2000").verdict.value_counts()
    assert f"Of {counts.sum()} distributions" in text
    assert f"{counts.rejected} reject it, and {counts.inconclusive} are inconclusive" in text

    hubs = rows.query("network == 'scale-free' and time == 2000")
    laws = hubs.query("verdict == 'supported'")
    assert f"{len(laws)} of {len(hubs)} distributions support" in text
    assert f"exponents, {laws.alpha.min():.1f} to {laws.alpha.max():.1f}," in text
    noise = table("large_degrees/noise").query("network == 'scale-free'").set_index("view")
    assert noise.noise_share[laws.view].min() > 0.5
    assert f"{noise.noise_share['D-0.2']:.0%} of its edges are too weak to learn" in text
    assert noise.noise_share["D+0.2"] < 0.001


def test_the_damage_under_a_slow_drive():
    text, damage = page("slow-drive"), table("slow_drive/damage").set_index("protocol")
    for label, protocol, name, digits in [
        ("A dose in a driven network", "driven", "size", 2),
        ("No dose there, only other noise", "driven", "reseeded", 2),
        ("A first dose", "undriven", "size", 1),
        ("No dose there either", "undriven", "reseeded", 1),
    ]:
        assert line(label, with_errors(damage.loc[protocol], name, digits)) in text
    driven, undriven = damage.loc["driven"], damage.loc["undriven"]
    assert f"none of {driven.doses.sum():,} doses rewired more than {driven.largest.max()}." in text
    before, after = undriven.mean_degree.iloc[-1], driven.mean_degree.iloc[-1]
    assert f"falls from {before:.3f} to {after:.3f}" in text
    assert damage.cleared.equals(damage.doses)
    times = damage.median_observed
    assert f"in a median of {times.min():.0f} to {times.max():.0f} steps" in text
    assert f"censored, as {damage.censored.sum()} were" in text
    assert not driven.censored.any()
    assert f"at most {driven.twin_rewired.max():.2f} clusters" in text


def test_the_scaling_under_a_slow_drive():
    scaling = table("slow_drive/scaling")
    assert set(scaling.verdict) == {"rejected"}
    cutoffs = scaling.query("measure == 'size'").set_index("protocol").cutoff.map("{:.1f}".format)
    assert line("Its cutoff, ⟨s³⟩/⟨s²⟩", cutoffs["driven"]) in page("slow-drive")
    assert line("Its cutoff", cutoffs["undriven"]) in page("slow-drive")
