"""Is single precision the same science? 1,000 runs of each, and the paper's claims in each."""

import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
import pandas as pd
from harness import best_times, finish, report

import idiograph as idg

PRECISIONS = ("double", "single")
DOSES = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]


def report_difference(what, double, single):
    """Report two means in standard errors of their difference. Runs that start alike are paired."""
    change = np.asarray(single, float) - np.asarray(double, float)
    score = abs(change.mean()) / (change.std(ddof=1) / np.sqrt(len(change))) if change.any() else 0
    detail = f"{np.mean(double):.4g} and {np.mean(single):.4g}"
    report(what, score, "se", at_most=3, detail=detail)


def degrees():
    options = {"times": [100, 1000, 10_000], "seed": 1}
    tables = [idg.ensemble(1000, **options, precision=p).to_frame() for p in PRECISIONS]
    for (time, view), rows in tables[0].groupby(["time", "view"]):
        single = tables[1].mean_degree[rows.index]
        report_difference(f"Mean degree of {view} at t = {time}", rows.mean_degree, single)


def clearances():
    options = {"steps": 7000, "interventions": DOSES, "seed": 1}
    tables = [idg.ensemble(1000, **options, precision=p).clearance_times() for p in PRECISIONS]
    for time, rows in tables[0].groupby("time"):
        # Capped at the shortest watch, so that uncleared doses count alike.
        double, single = (table.observed[rows.index].clip(upper=149) for table in tables)
        report_difference(f"Steps to clear the dose at t = {time}", double, single)


def paper():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "idiograph", "paper", "--precision"]
        runs = [[*command, p, "--out", f"{folder}/{p}"] for p in PRECISIONS]
        seconds = best_times(
            *(partial(subprocess.run, run, check=True, capture_output=True) for run in runs),
            rounds=1,
        )
        double, single = (pd.read_csv(f"{folder}/{p}/claims.csv") for p in PRECISIONS)
    report("Claims with another status", (double.status != single.status).sum(), "", at_most=0)
    apart = (double.low > single.high) | (single.low > double.high)
    report("Claims whose intervals do not overlap", apart.sum(), "", at_most=0)
    detail = f"{seconds[1]:.0f} and {seconds[0]:.0f} s"
    report(
        "idiograph paper: single's time over double's",
        seconds[1] / seconds[0],
        at_most=0.55,
        detail=detail,
    )


if __name__ == "__main__":
    degrees()
    clearances()
    paper()
    finish()
