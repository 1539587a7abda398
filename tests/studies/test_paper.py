from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import idiograph as idg
from idiograph.studies.paper.claims import CLAIMS, share_of_runs, tally

CHECKS = {claim.name: claim.check for claim in CLAIMS}


def status(passed, runs):
    return share_of_runs(np.arange(runs) < passed, "").status


@pytest.mark.parametrize(
    ("passed", "runs", "expected"),
    [
        *[(passed, 2, "undecided") for passed in range(3)],
        (19, 19, "undecided"),
        (20, 20, "holds"),
        (92, 100, "undecided"),
        (70, 100, "holds in part"),
        (45, 100, "undecided"),
        (0, 8, "fails"),
    ],
)
def test_a_status_needs_enough_runs(passed, runs, expected):
    assert status(passed, runs) == expected


def test_the_published_statuses_follow_from_the_rule():
    claims = pd.read_csv(Path(__file__).parents[2] / "data" / "claims.csv")
    for row in claims.query("quantity == 'share of runs'").to_dict("records"):
        for prefix in "", "control_":
            share, runs = row[prefix + "value"], row[prefix + "runs"]
            assert status(round(share * runs), runs) == row[prefix + "status"]


@pytest.mark.parametrize(
    ("in_label", "out_label", "expected"),
    [
        ("inconclusive", "inconclusive", "undecided"),
        ("rejected", "inconclusive", "undecided"),
        ("rejected", "supported", "holds in part"),
        ("rejected", "rejected", "fails"),
    ],
)
def test_an_inconclusive_test_leaves_the_power_law_undecided(in_label, out_label, expected):
    runs = idg.ensemble(2, steps=100, seed=1, workers=1)
    fit = idg.fit_power_law(runs.degree_distribution("D+0.2", "in"), xmin=1)
    verdicts = {"in": SimpleNamespace(label=in_label), "out": SimpleNamespace(label=out_label)}
    evidence = SimpleNamespace(quiet=runs, power_law=lambda view, kind: (fit, verdicts[kind]))
    assert CHECKS["A hint of a power law"](evidence).status == expected


def test_self_must_stay_and_the_new_antigen_must_go():
    left = {"left_self": [0.9, 0.51, 0.49, 0.9, 0], "left_new": [0, 0, 0, 0.01, 0]}
    table = pd.DataFrame(left | {"time": 6000, "view": "D"})
    runs = SimpleNamespace(steps=6000, to_frame=lambda by: table)
    assert CHECKS["Self is told from nonself"](SimpleNamespace(with_self=runs)).value == 2 / 5


def test_the_summary_counts_undecided_claims():
    summary = tally(["undecided", "holds", "holds"])
    assert summary == "Of the paper's 3 claims, 2 hold and 1 is undecided."
