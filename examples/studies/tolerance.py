"""Memory or tolerance? docs/tolerance.md has the answer and the method.

    python tolerance.py [--quick] [--out FOLDER]

Finished runs are kept in the folder, so the same command goes on after a stop.
"""

import argparse
from dataclasses import asdict
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import idiograph as idg


class Plan(NamedTuple):
    """The size of the study."""

    runs: int
    age: int  # Every test dose comes at this time, whatever went before it.
    watch: int  # A dose that outlasts so many steps counts as tolerated.
    levels: tuple[int, ...]
    lengths: tuple[int, ...]
    pauses: tuple[int, ...]
    doses: tuple[int, ...]


FULL = Plan(
    runs=100,
    age=10_000,
    watch=1000,
    levels=(5, 10, 20, 50, 100, 150, 200, 300, 1000, 10_000),
    lengths=(10, 30, 100, 300, 1000, 3000),
    pauses=(0, 10, 30, 60, 100, 150, 200, 300, 1000, 3000),
    doses=(10, 20, 30, 50, 100, 150, 200, 300),
)
QUICK = Plan(2, 1200, 200, levels=(50, 300), lengths=(100, 400), pauses=(0, 300), doses=(150,))
SEED = 1
TARGET, OTHER = 0, 1  # The start is random, so these are as good as any two clusters.
DOSE = 150  # This is the paper's.
MAP_PAUSES = (0, 100)
CLOSE_LEVELS = (20, 50, 150, 300)  # These are followed over pauses and test doses.
PAPER = idg.Parameters()
BLUE, *_ = COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7")


def exposure(plan: Plan, level: int, length: int, pause: int, dose: int) -> list:
    """Hold antigen at a level, take it away for a pause, and then give the test dose."""
    end, test = plan.age - pause, idg.Injection(plan.age, TARGET, dose)
    if not level:
        return [test]
    return [idg.SelfAntigen(end - length, end, TARGET, level), idg.Injection(end, TARGET, 0), test]


def fair_test(plan: Plan, lifelong: bool, site: int, window: float) -> list:
    """Give the test dose to a network that has held as much since its start, or has not."""
    held = [idg.SelfAntigen(0, plan.age, TARGET, DOSE)] if lifelong else []
    limit = idg.SetParameters(plan.age, window_high=window)
    return [*held, limit, idg.Injection(plan.age, site, DOSE)]


def challenged(plan: Plan, points: list[dict], protocol, watch: int, out: Path) -> pd.DataFrame:
    """Return a row for each point and run, with the steps to clear the test dose."""
    table = idg.sweep(
        points,
        plan.runs,
        steps=plan.age + watch,
        interventions=partial(protocol, plan),
        views=["D+0.2"],
        by="injection",
        seed=SEED,
        out=out,
        progress=True,
    )
    table = table[table.amount > 0]
    return table.assign(steps=table.clearance_time.fillna(np.inf), watch=watch)


def responses(plan: Plan, out: Path) -> pd.DataFrame:
    """Return the responses over level and length, over pauses, and over test doses."""
    longest = max(plan.lengths)
    points = {
        *product(plan.levels, plan.lengths, MAP_PAUSES, [DOSE]),
        *product(CLOSE_LEVELS, [longest], plan.pauses, [DOSE]),
        *product(CLOSE_LEVELS, [longest], [0], plan.doses),
        *product([0], [0], [0], plan.doses),  # These networks are naive.
    }
    keys = ["level", "length", "pause", "dose"]
    listed = pd.DataFrame(sorted(points), columns=keys)
    table = challenged(plan, listed, exposure, plan.watch, out)
    naive = table[table.level == 0].set_index(["dose", "run"]).steps.rename("naive")
    return summarised(table.join(naive, on=["dose", "run"]), [*keys, "watch"])


def self_and_controls(plan: Plan, out: Path) -> pd.DataFrame:
    """Return the fair test of tolerance with its controls, all watched ten times as long."""
    keys = ["lifelong", "site", "plasticity", "window"]
    usual, limit = PAPER.plasticity, PAPER.window_high
    points = [(True, OTHER, usual, limit), (False, OTHER, usual, limit)]
    for lifelong in (True, False):
        points += [(lifelong, TARGET, *rest) for rest in ((usual, limit), (0, limit), (usual, 1e9))]
    table = challenged(plan, pd.DataFrame(points, columns=keys), fair_test, 10 * plan.watch, out)
    naive = table[~table.lifelong].set_index([*keys[1:], "run"]).steps.rename("naive")
    return summarised(table.join(naive, on=[*keys[1:], "run"]), [*keys, "watch"])


def swaps(plan: Plan, run: idg.Run) -> list[dict]:
    """Give a naive network parts of its primed and its tolerant twin, and then the test dose."""
    start, naive, rows = plan.age - max(plan.lengths), run[-1], []
    histories = {
        "primed": idg.Injection(plan.age - 150, TARGET, DOSE),  # This is the paper's first gap.
        "tolerant": idg.SelfAntigen(start, plan.age, TARGET, DOSE),
    }
    own = (np.arange(PAPER.clusters) == TARGET)[:, None]
    for donor, history in histories.items():
        twin = run.branch(start, interventions=[history])[-1]
        parts = {
            "nothing": (naive.weights, naive.populations),
            "everything": (twin.weights, twin.populations),
            "populations": (naive.weights, twin.populations),
            "weights": (twin.weights, naive.populations),
            "own weights": (np.where(own, twin.weights, naive.weights), naive.populations),
            "other weights": (np.where(own, naive.weights, twin.weights), naive.populations),
        }
        for part, (weights, populations) in parts.items():
            dose = idg.Injection(0, TARGET, DOSE)
            hybrid = idg.simulate(
                plan.watch,
                initial=weights,
                populations=populations,
                interventions=[dose],
                seed=run.seed,
            )
            steps = hybrid.clearance_times().clearance_time.fillna(np.inf).item()
            naive_steps = steps if part == "nothing" else rows[-1]["naive"]
            links = acting_links(hybrid[0])
            row = {"donor": donor, "part": part, "steps": steps, "naive": naive_steps}
            rows.append(row | {"active_links": len(links), "removal": removal(links)})
    return rows


def acting_links(snap: idg.Snapshot) -> dict[int, dict]:
    """Return the target's links that are within the window, by the cluster at their other end."""
    return dict(snap.view("active")[TARGET])


def removal(links: dict[int, dict]) -> float:
    """Return the antigen that these links remove in one step."""
    return PAPER.antigen_removal * sum(link["inhibition"] for link in links.values())


def swapped(plan: Plan, out: Path) -> pd.DataFrame:
    """Return the steps to clear after each swap, and what acts on the dose when it is given."""
    runs = idg.ensemble(
        plan.runs,
        steps=plan.age,
        run_metrics={"swap": partial(swaps, plan)},
        views=["D+0.2"],
        seed=SEED,
        out=out,
        progress=True,
    )
    table = pd.DataFrame(runs.to_frame(by="run").swap.explode().tolist()).assign(watch=plan.watch)
    keys = ["donor", "part", "watch"]
    acting = table.groupby(keys)[["active_links", "removal"]].agg(["mean", "sem"])
    acting.columns = ["active_links", "active_links_error", "removal", "removal_error"]
    return summarised(table, keys).join(acting, on=keys)


def summarised(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return a row for each value of the keys, with 95% intervals across runs.

    An uncleared dose has infinite steps. All were watched equally long, so the median is Kaplan
    and Meier's. Each run is compared with its own naive twin.
    """
    rows = []
    for values, runs in table.groupby(keys, sort=False):
        uncleared = int(np.isinf(runs.steps).sum())
        share = stats.binomtest(uncleared, len(runs)).proportion_ci(method="wilson")
        median = stats.quantile_test(runs.steps).confidence_interval()
        rows.append(
            dict(zip(keys, values, strict=True))
            | {"runs": len(runs), "uncleared": uncleared}
            | {"uncleared_low": share.low, "uncleared_high": share.high}
            | {"median": runs.steps.median(), "median_low": median.low, "median_high": median.high}
            | {"faster": (runs.steps < runs.naive).sum(), "slower": (runs.steps > runs.naive).sum()}
        )
    return pd.DataFrame(rows)


def mechanism(plan: Plan) -> pd.DataFrame:
    """Return the target's links over time in one network, under two doses and held antigen."""
    start, rows = plan.age, []
    naive = idg.simulate(start, seed=SEED)
    protocols = {
        "Memory": [idg.Injection(start, TARGET, DOSE), idg.Injection(start + 150, TARGET, DOSE)],
        "Tolerance": [idg.SelfAntigen(start, start + 300, TARGET, DOSE)],
    }
    for name, protocol in protocols.items():
        for snap in naive.extend(400, interventions=protocol)[start::5]:
            links, antigen = acting_links(snap), snap.antigen[TARGET]
            stimuli = snap.weights[TARGET] * (snap.populations[TARGET] + antigen)
            row = {"protocol": name, "time": snap.time - start, "antigen": antigen}
            row |= {"active_links": len(links), "removal": min(removal(links), antigen)}
            rows.append(row | {"stimuli": stimuli, "acting": list(links)})
    return pd.DataFrame(rows)


def draw_mechanism(course: pd.DataFrame, path: Path) -> None:
    """Draw each link's stimulus against the window, above the removal and the antigen."""
    options = {"sharex": True, "sharey": "row", "height_ratios": (3, 1, 1), "layout": "constrained"}
    figure, axes = plt.subplots(3, 2, figsize=(10, 6.5), **options)
    titles = "(a) Memory: doses at 0 and 150", "(b) Tolerance: antigen held until 300"
    for (top, middle, bottom), title, (_, rows) in zip(
        axes.T, titles, course.groupby("protocol"), strict=True
    ):
        stimuli = np.ma.masked_equal(np.stack(rows.stimuli), 0).filled(np.nan)
        acting = np.array([np.isin(range(PAPER.clusters), links) for links in rows.acting])
        top.axhspan(PAPER.window_low, PAPER.window_high, color="#E8F1F8", label="The window")
        silent = top.plot(rows.time, stimuli, color="0.6", lw=0.4)
        active = top.plot(rows.time, np.where(acting, stimuli, np.nan), color=BLUE, lw=0.5)
        silent[0].set_label("A silent link")
        active[0].set_label("An active link")
        top.set(yscale="log", ylim=(0.05, 5000))
        top.set_title(title, loc="left")
        middle.fill_between(rows.time, rows.removal, color=BLUE, lw=0)
        bottom.plot(rows.time, rows.antigen, color="black")
        bottom.set(xlabel="Steps since the first contact", xlim=(0, rows.time.max()))
    labels = "Stimulus along each link of the cluster", "Removal\nin a step", "Antigen"
    for ax, label in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(label)
    axes[0, 1].legend(loc="lower right", facecolor="white", framealpha=1)
    figure.savefig(path, dpi=110)
    plt.close(figure)


def draw_responses(plan: Plan, table: pd.DataFrame, path: Path) -> None:
    """Draw the maps over level and length, and below them the pauses and the test doses."""
    figure, axes = plt.subplots(2, 2, figsize=(10, 8.5), layout="constrained")
    naive, usual = table[table.level == 0], table[table.dose == DOSE]
    neutral = naive[naive.dose == DOSE]["median"].item()
    for ax, letter, pause in zip(axes[0], "ab", MAP_PAUSES, strict=True):
        steps = usual[usual.pause == pause].pivot(index="level", columns="length", values="median")
        steps = steps.loc[list(plan.levels), list(plan.lengths)]
        shade = np.log(steps.clip(upper=plan.watch) / neutral)
        ax.imshow(shade, cmap="RdBu_r", vmin=-2, vmax=2, origin="lower", aspect="auto")
        for (y, x), value in np.ndenumerate(steps):
            text = f"{value:.0f}" if value < np.inf else "stays"
            colour = "white" if abs(shade.iloc[y, x]) > 1.3 else "black"
            ax.text(x, y, text, ha="center", va="center", color=colour, size=9)
        ax.set_xticks(range(len(plan.lengths)), [f"{length:,}" for length in plan.lengths])
        ax.set_yticks(range(len(plan.levels)), [f"{level:,}" for level in plan.levels])
        ax.set(xlabel="Length of the exposure (steps)", ylabel="Level of the exposure")
        when = f"after a pause of {pause}" if pause else "straight after exposure"
        ax.set_title(f"({letter}) Steps to clear {DOSE}, {when}", loc="left")

    long = table[table.level.isin(CLOSE_LEVELS) & (table.length == max(plan.lengths))]
    lasting, specific = axes[1]
    for (level, rows), colour in zip(long.groupby("level"), COLOURS, strict=True):
        draw_medians(lasting, rows[rows.dose == DOSE], "pause", colour, f"Level {level}")
        draw_medians(specific, rows[rows.pause == 0], "dose", colour, f"Level {level}")
    draw_medians(specific, naive, "dose", "0.3", "Naive")
    lasting.axhline(neutral, color="0.3", lw=1)
    lasting.set_xscale("symlog", linthresh=10, linscale=0.4)
    lasting.set_xticks(ticks := [0, 10, 30, 100, 300, 1000, 3000], [f"{t:,}" for t in ticks])
    lasting.set(xlabel="Pause without antigen (steps)", ylabel="Median steps to clear")
    lasting.set_xlim(-2, 1.3 * max(plan.pauses))
    lasting.set_title(f"(c) A dose of {DOSE}, some time after a long exposure", loc="left")
    specific.set(xscale="log", xlabel="Test dose", ylabel="Median steps to clear")
    specific.set_xticks(ticks := [10, 20, 50, 100, 150, 300], ticks)
    specific.set_title("(d) Other doses, straight after a long exposure", loc="left")
    for ax in axes[1]:
        ax.set_yscale("log")
        ax.set_yticks([1, 10, 100, plan.watch], [1, 10, 100, "stays"])
        ax.minorticks_off()
        ax.spines[["top", "right"]].set_visible(False)
    lasting.legend(*specific.get_legend_handles_labels(), frameon=False, loc="lower left")
    figure.savefig(path, dpi=110)
    plt.close(figure)


def draw_medians(ax: plt.Axes, rows: pd.DataFrame, x: str, colour: str, label: str) -> None:
    """Draw medians with their intervals. Those beyond the watch are drawn at its end."""
    steps = rows[["median", "median_low", "median_high"]].clip(upper=rows.watch, axis=0)
    ax.plot(rows[x], steps["median"], "o-", color=colour, ms=4, label=label)
    ax.fill_between(rows[x], steps.median_low, steps.median_high, color=colour, alpha=0.2, lw=0)


def main() -> None:
    """Run the study, and write its tables and its figures."""
    parser = argparse.ArgumentParser(description="Ask when antigen leaves memory or tolerance.")
    parser.add_argument("--quick", action="store_true", help="Make only a few short runs.")
    parser.add_argument("--out", type=Path, help="Where to keep the runs and write the results.")
    quick, out = vars(parser.parse_args()).values()
    plan, out = QUICK if quick else FULL, out or Path("idiograph-tolerance" + "-quick" * quick)

    parts, tables = {"self": self_and_controls, "responses": responses, "swaps": swapped}, {}
    for number, (name, part) in enumerate(parts.items(), start=1):
        print(f"Part {number} of {len(parts)} makes {name}.csv.", flush=True)
        tables[name] = part(plan, out / name)
    course = mechanism(plan)
    tables["mechanism"] = course.drop(columns=["stimuli", "acting"])
    for name, table in tables.items():
        settings = {"seed": SEED, "age": plan.age, **asdict(PAPER)}
        table = table.assign(**{key: settings[key] for key in settings if key not in table})
        table.to_csv(out / f"{name}.csv", index=False, float_format="%.5g")
    draw_responses(plan, tables["responses"], out / "tolerance.png")
    draw_mechanism(course, out / "tolerance_mechanism.png")
    print(f"These are the steps to clear {DOSE} after a lifelong exposure, and in the controls:")
    print(tables["self"].loc[:, :"median_high"].to_string(index=False, float_format="{:g}".format))
    print(f"See {out} for the tables and the figures.")


if __name__ == "__main__":
    main()
