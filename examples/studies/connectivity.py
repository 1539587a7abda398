"""How many links does immunity need? docs/connectivity.md has the answer and the method.

    python connectivity.py [--quick] [--out FOLDER]

Finished runs are kept in the folder, so the same command goes on after a stop.
"""

import argparse
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import pdist

import idiograph as idg


class Plan(NamedTuple):
    """The size of the study."""

    runs: int
    settle: int  # The first dose comes at this time.
    watch: int  # A dose that outlasts so many steps counts as not cleared.
    sizes: tuple[int, ...]
    links: tuple[int, ...]
    doses: tuple[int, ...]
    bits: int  # The topologies are compared at the N and K of these bit strings.
    mismatches: int


FULL = Plan(
    runs=40,
    settle=3000,
    watch=1000,
    sizes=(256, 1024),
    links=(5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 140, 200),
    doses=(20, 50, 100, 150, 200, 300),
    bits=12,
    mismatches=2,
)
QUICK = Plan(2, 500, 300, (110, 130), (10, 100), (50, 150), bits=7, mismatches=3)
SEED = 1
PAPER_DOSE = 150
PAUSE, LONG_PAUSE = 50, 150  # From the end of the first dose to the second.
KINDS = ("random", "random, mutual", "shape space", "bit strings", "scale-free")
SETTINGS = ["seed", *(field.name for field in fields(idg.Parameters))]


def random_topology(clusters: int, links: int, rng: np.random.Generator):
    """Return a topology in which every cluster has so many random targets."""
    return idg.topologies.random(clusters, links, seed=rng)


def like_bit_strings(plan: Plan, kind: str, rng: np.random.Generator):
    """Return a topology of this kind, with as many clusters and links as the bit strings have."""
    strings = idg.topologies.bit_strings(plan.bits, mismatches=plan.mismatches)
    clusters, links = strings.shape[0], strings.nnz // strings.shape[0]
    if kind == "bit strings":
        return strings
    if kind == "random":
        return random_topology(clusters, links, rng)
    if kind == "random, mutual":  # This is the control for the other kinds, which are all mutual.
        upper = np.triu(rng.random((clusters, clusters), np.float32) < links / (clusters - 1), 1)
        return upper | upper.T
    if kind == "shape space":
        shapes = rng.uniform(-1, 1, (clusters, 2))
        # The cube is symmetric, so distances to mirror points are distributed like these.
        radius = np.quantile(pdist(shapes[:1000]), links / (clusters - 1))
        return idg.topologies.shape_space(shapes, radius=radius)
    return nx.barabasi_albert_graph(clusters, (links + 1) // 2, seed=int(rng.integers(2**32)))


def dosed(run: idg.Run, cluster: int, dose: int, watch: int) -> tuple[idg.Run, float]:
    """Dose a run at its end. Return it when the dose is gone, and the steps taken or infinity."""
    start = run.steps
    run = run.extend(100, interventions=[idg.Injection(start, cluster, dose)])
    while run[-1].antigen[cluster] > 0 and run.steps < start + watch:
        run = run.extend(100)
    steps = run.clearance_times().clearance_time.fillna(np.inf).iloc[-1]
    return run, float(steps)


def two_doses(run: idg.Run, cluster: int, dose: int, pause: int, watch: int) -> dict[str, float]:
    """Return the steps to clear a first dose and a second, and the second in an unprimed twin."""
    primed, first = dosed(run, cluster, dose, watch)
    if first == np.inf:
        return {"first": first, "second": np.nan, "twin": np.nan}
    primed = primed.branch(run.steps + int(first), steps=pause)
    twin = run.extend(primed.steps - run.steps)
    second, unprimed = (dosed(each, cluster, dose, watch)[1] for each in (primed, twin))
    return {"first": first, "second": second, "twin": unprimed}


def trials(run: idg.Run, *, watch: int, doses: tuple[int, ...], cases: tuple[str, ...]) -> list:
    """Return a row for each dose, and for each other case at the paper's dose. All are branches."""
    links, now = run.topology.sum(axis=1), run.steps
    chosen = int(np.random.default_rng(run.seed).integers(len(links)))
    changes = {
        "no upper limit": {"window_high": 1e9},
        "stronger removal": {"antigen_removal": run.params.antigen_removal * 100 / links.mean()},
    }
    rows = []
    for case, dose in [("plain", dose) for dose in doses] + [(case, PAPER_DOSE) for case in cases]:
        change = [idg.SetParameters(now, **changes[case])] if case in changes else []
        cluster = int(links.argmax()) if case == "largest hub" else chosen
        pause = LONG_PAUSE if case == "long pause" else PAUSE
        steps = two_doses(run.extend(0, interventions=change), cluster, dose, pause, watch)
        degrees = {"mean_links": links.mean(), "own_links": int(links[cluster])}
        rows.append({"case": case, "dose": dose, **degrees, **steps})
    return rows


def simulate(plan: Plan, grid: dict, topology, doses, cases, out: Path) -> pd.DataFrame:
    """Return a row for each point of the grid, run and trial."""
    table = idg.sweep(
        grid,
        plan.runs,
        steps=plan.settle,
        topology=topology,
        run_metrics={"trial": partial(trials, watch=plan.watch, doses=doses, cases=cases)},
        views=["D+0.2"],
        by="run",
        precision="single",
        seed=SEED,
        out=out,
        progress=True,
    ).explode("trial", ignore_index=True)
    table = table.join(pd.DataFrame(table.pop("trial").tolist()))
    return table.assign(cleared=table["first"] < np.inf, remembered=table.second < table.twin)


def summary(runs: pd.DataFrame) -> pd.Series:
    """Return the counts and medians of one trial, with 95% intervals across runs."""
    row = {"runs": len(runs), **runs[["mean_links", "own_links"]].mean()}
    for name in ("cleared", "remembered"):
        count = int(runs[name].sum())
        low, high = stats.binomtest(count, len(runs)).proportion_ci(method="wilson")
        row |= {name: count, f"{name}_low": low, f"{name}_high": high}
    row["second_cleared"] = (runs.second < np.inf).sum()
    for name in ("first", "second", "twin"):
        if len(steps := runs[name].dropna()):
            low, high = stats.quantile_test(steps).confidence_interval()
            row |= {name: steps.median(), f"{name}_low": low, f"{name}_high": high}
    return pd.Series(row)


def summarised(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return a row for each value of the keys, with the seed and the parameters."""
    groups = table.groupby(keys, sort=False)
    rows = pd.DataFrame({key: summary(runs) for key, runs in groups}).T.rename_axis(keys)
    return rows.join(groups[[name for name in SETTINGS if name not in keys]].first()).reset_index()


def halfway(links: np.ndarray, shares: np.ndarray) -> float:
    """Return the K above which over half succeed, or NaN if the grid does not enclose it."""
    failing = np.flatnonzero(shares <= 0.5)
    if not len(failing) or (last := failing[-1]) == len(links) - 1:
        return np.nan
    return np.interp(0.5, shares[last : last + 2], links[last : last + 2])


def thresholds(table: pd.DataFrame) -> pd.DataFrame:
    """Return the links that each dose needs, with standard errors from resampling whole runs."""
    rows, rng = [], np.random.default_rng(SEED)
    for (clusters, dose), runs in table[table.case == "plain"].groupby(["clusters", "dose"]):
        row = {"clusters": clusters, "dose": dose, "runs": runs.run.nunique(), "seed": SEED}
        for name in ("cleared", "remembered"):
            passed = runs.pivot(index="run", columns="links", values=name)
            links, passed = passed.columns.to_numpy(), passed.to_numpy(float)
            again = [halfway(links, rng.choice(passed, len(passed)).mean(0)) for _ in range(1000)]
            # One resample outside the grid makes the error NaN, since the rest would understate it.
            row |= {name: halfway(links, passed.mean(0)), f"{name}_error": np.std(again)}
        rows.append(row)
    return pd.DataFrame(rows)


def draw_shares(figure: plt.Figure, by_links: pd.DataFrame) -> None:
    """Draw clearance and memory against K, for each dose and size."""
    axes, plain = figure.subplots(1, 2, sharey=True), by_links[by_links.case == "plain"]
    doses, looks = (
        plain.dose.unique(),
        dict(zip(plain.clusters.unique(), ("o--", "s-"), strict=True)),
    )
    colours = dict(zip(doses, plt.cm.viridis(np.linspace(0.85, 0, len(doses))), strict=True))
    titles = {"cleared": "(a) A first dose is cleared", "remembered": "(b) A second goes faster"}
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        for (clusters, dose), rows in plain.groupby(["clusters", "dose"]):
            ax.plot(rows.links, rows[name] / rows.runs, looks[clusters], color=colours[dose], ms=3)
        ax.set(xscale="log", xlabel="Links of each cluster, K")
        ax.set_xticks(ticks := [5, 10, 20, 50, 100, 200], ticks)
        ax.set_title(title, loc="left")
    axes[0].set_ylabel("Share of runs")
    for dose, colour in colours.items():
        axes[1].plot([], [], color=colour, lw=3, label=f"Dose {dose}")
    for clusters, look in looks.items():
        axes[1].plot([], [], look, color="0.3", ms=3, label=f"N = {clusters:,}")
    axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def draw_kinds(figure: plt.Figure, by_links: pd.DataFrame, doses: pd.DataFrame, watch: int) -> None:
    """Draw each dose on the other topologies against the links of its own cluster."""
    axes = figure.subplots(1, 2, sharey=True)
    largest = by_links[by_links.clusters == by_links.clusters.max()]
    medians = largest[(largest.case == "plain") & (largest.dose == PAPER_DOSE)]
    looks = zip("os^Dv", ("0.5", "#E69F00", "#009E73", "#CC79A7", "#0072B2"), strict=True)
    looks = dict(zip(KINDS, looks, strict=True))
    for ax, letter, name in zip(axes, "cd", ("first", "second"), strict=True):
        ax.plot(medians.links, medians[name].clip(upper=watch), "k", lw=1, label="Median by K")
        for kind, rows in doses.groupby("kind", sort=False):
            (marker, colour), steps = looks[kind], rows[name].clip(upper=watch)
            label = kind.capitalize()
            ax.plot(rows.own_links, steps, marker, color=colour, ms=3.5, alpha=0.7, label=label)
        ax.set(xscale="log", yscale="log", xlabel="Links of the dosed cluster")
        ax.set_xticks(ticks := [20, 50, 100, 200, 500], ticks)
        ax.set_xlim(20, 1000)
        ax.set_title(f"({letter}) The {name} dose of {PAPER_DOSE}, by topology", loc="left")
    axes[0].set_yticks([30, 100, 300, watch], [30, 100, 300, "stays"])
    axes[0].set_ylabel("Steps to clear")
    axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def draw(plan: Plan, tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Draw the random topologies above the other kinds."""
    figure = plt.figure(figsize=(10, 7), layout="constrained")
    upper, lower = figure.subfigures(2, 1, hspace=0.05)
    draw_shares(upper, tables["links"])
    draw_kinds(lower, tables["links"], tables["doses"], plan.watch)
    for ax in figure.axes:
        ax.minorticks_off()
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
    plt.close(figure)


def main() -> None:
    """Run the study, and write its tables and its figure."""
    parser = argparse.ArgumentParser(description="Ask how many links immunity needs.")
    parser.add_argument(
        "--quick", action="store_true", help="Try the script with a few small runs."
    )
    parser.add_argument("--out", type=Path, help="The folder for the runs and the results.")
    options = parser.parse_args()
    plan = QUICK if options.quick else FULL
    out = options.out or Path("idiograph-connectivity" + "-quick" * options.quick)

    print("Part 1 of 2: random topologies.", flush=True)
    grid = {"clusters": plan.sizes, "links": plan.links}
    cases = ("long pause", "no upper limit", "stronger removal")
    random = simulate(plan, grid, random_topology, plan.doses, cases, out / "random")
    print("Part 2 of 2: other kinds of topology.", flush=True)
    topology, doses = partial(like_bit_strings, plan), (100, PAPER_DOSE, 200)
    others = simulate(plan, {"kind": KINDS}, topology, doses, ("largest hub",), out / "kinds")

    each = ["kind", "case", "dose", "run", "own_links", "first", "second", "twin", *SETTINGS]
    tables = {
        "links": summarised(random, ["clusters", "links", "case", "dose"]),
        "thresholds": thresholds(random),
        "kinds": summarised(others, ["kind", "case", "dose"]),
        "doses": others.loc[others.dose == PAPER_DOSE, each],
    }
    for name, table in tables.items():
        table = table.assign(settle=plan.settle, watch=plan.watch, precision="single")
        table.to_csv(out / f"{name}.csv", index=False, float_format="%.5g")
    draw(plan, tables, out / "connectivity.png")
    print("These are the links with which half of the runs clear a dose, and remember it:")
    print(tables["thresholds"].round(1).to_string(index=False))
    print(f"The tables and the figure are in {out}.")


if __name__ == "__main__":
    main()
