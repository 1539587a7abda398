"""Fits of the data of Clauset, Shalizi and Newman (2009), and of them by igraph.

powerlaw ships most of the data. The two sets of degrees are read from the folder `degrees` of
IDIOGRAPH_TEST_DATA, if that is set.
"""

import os
import warnings
from importlib.resources import files
from pathlib import Path

import igraph
import numpy as np
from harness import finish, report

import idiograph as idg

SHIPPED = files("powerlaw") / "reference_data"
ALTERNATIVES = ("lognormal", "exponential", "truncated_power_law")


def discrete(name, path):
    data = np.loadtxt(path)
    fit = idg.fit_power_law(data)
    compared = {law: fit.compare(law) for law in ALTERNATIVES}
    print(
        f"{name}: xmin {fit.xmin}, alpha {fit.alpha:.4f}",
        f"p {fit.goodness_of_fit(resamples=2500, seed=1):.2f}",
        *(f"{law} {found.ratio:.3f} ({found.p_value:.2f})" for law, found in compared.items()),
        sep=", ",
    )
    theirs = igraph.power_law_fit(data.tolist(), method="discrete", p_precision=0.5)
    report("  xmin's distance from igraph's", abs(fit.xmin - theirs.xmin), "", at_most=0)
    report("  alpha's distance from igraph's", abs(fit.alpha - theirs.alpha), "", at_most=1e-4)


def continuous(name, **options):
    with warnings.catch_warnings(action="ignore"):  # two of them are rounded, and say so
        fit = idg.fit_power_law(np.loadtxt(SHIPPED / f"{name}.txt"), discrete=False, **options)
    print(f"{name}{options or ''}: xmin {fit.xmin:,.0f}, alpha {fit.alpha:.3f}")


for name in ("words", "terrorism"):
    discrete(name, SHIPPED / f"{name}.txt")
if folder := os.environ.get("IDIOGRAPH_TEST_DATA"):
    for name in ("metabolic", "proteins"):
        discrete(name, Path(folder, "degrees", f"{name}.txt"))
for name in ("quakes", "surnames", "cities", "blackouts", "fires", "flares"):
    continuous(name)
continuous("quakes", log_rounded_to=0.1)
finish()
