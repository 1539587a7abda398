"""Power-law fits beside the powerlaw package and igraph, with a warm numba cache."""

import time
import warnings
from importlib.resources import files

import igraph
import numpy as np
import powerlaw
from harness import best_times, finish, peak_megabytes, report

import idiograph as idg

DATA = files("powerlaw") / "reference_data"
RESAMPLES = 2500
WEBLINKS = f"""
import numpy as np, idiograph as idg
table = np.loadtxt({str(DATA / "weblinks.hist")!r}, skiprows=1)
fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(dict(table)))
assert fit.size - fit.zeros == 241_428_853
"""


def fit_a_million():
    data = np.random.default_rng(1).zipf(2.5, 1_000_000)
    found = {}

    def ours():
        found["ours"] = idg.fit_power_law(data).alpha

    def theirs():  # with its default options, which are its fastest
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found["theirs"] = powerlaw.Fit(data, discrete=True, verbose=0).alpha

    ours()
    our_time, their_time = best_times(ours, theirs, rounds=2)
    detail = f"{our_time:.3f} s against {their_time:.1f} s; "
    detail += f"alpha {found['ours']:.4f} and {found['theirs']:.4f}"
    report(
        "Fit of 1e6 observations, against powerlaw.Fit",
        their_time / our_time,
        at_least=30,
        detail=detail,
    )


def p_value_of_words():
    words = np.loadtxt(DATA / "words.txt")
    found = {}

    def ours():
        found["ours"] = idg.fit_power_law(words).goodness_of_fit(
            resamples=RESAMPLES, seed=1, threads=1
        )

    def theirs():  # igraph draws 0.25 / p_precision² resamples
        precision = (0.25 / RESAMPLES) ** 0.5
        found["theirs"] = igraph.power_law_fit(
            words.tolist(), method="discrete", p_precision=precision
        ).p

    ours()
    our_time, their_time = best_times(ours, theirs, rounds=1)
    detail = f"{our_time:.2f} s against {their_time:.1f} s; "
    detail += f"p {found['ours']:.2f} and {found['theirs']:.2f}"
    report(
        "p-value of the words data on one thread, against igraph",
        their_time / our_time,
        at_least=5,
        detail=detail,
    )


def web_links():
    peak_megabytes(WEBLINKS)  # fills the cache
    start = time.perf_counter()
    peak = peak_megabytes(WEBLINKS)
    seconds = time.perf_counter() - start
    report("241 million web links: time of the whole process", seconds, "s", at_most=30)
    report("241 million web links: peak memory", peak, "MB", at_most=500)


fit_a_million()
p_value_of_words()
web_links()
finish()
