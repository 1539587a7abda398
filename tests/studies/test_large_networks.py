"""The text of the study of larger networks. tests/cli/test_many_runs.py checks its table."""

import pandas as pd

from idiograph.studies.large_networks import summary


def rows(sizes):
    shared = {"view": "D+0.2", "time": 50, "verdict": "rejected", "later_mean_change": -0.02}
    return pd.DataFrame(
        shared | {"clusters": n, "direction": way, "mean_max_degree": top, "noise_share": 0.25}
        for n in sizes
        for way, top in (("in", n**0.5), ("out", n / 2))
    )


def test_slopes_are_those_on_log_axes():
    lines = [line.split() for line in summary(rows([4, 16, 100])).splitlines()]
    assert ["D+0.2", "in", "2.0", "4.0", "10.0", "0.50"] in lines
    assert ["out", "2.0", "8.0", "50.0", "1.00"] in lines
    assert ["D+0.2", *["25.0%"] * 3] in lines
    assert ["D+0.2", *["-2.0%"] * 3] in lines


def test_one_size_has_no_slope():
    assert ["clusters", "4", "slope"] not in map(str.split, summary(rows([4])).splitlines())
