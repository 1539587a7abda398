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
