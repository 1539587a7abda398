"""Is a slowly driven network critical?

Doses are given one at a time, each after the last has died down, and their damage is measured
against a twin without the dose. docs/slow-drive.md has the answer and the method.
"""

import argparse
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

import idiograph as idg

SEED = 1
LINKS = 99  # At N = 100 this is the paper's network.
DOSE = 150
LOOK_EVERY = 500
QUIET = 1000  # A dose has died down once it is gone and its damage has not changed for so long.
CONTROL_EVERY = 10  # Every tenth dose also gets a control with other noise and no dose.
ROUND, ROUND_SHARE = 1000, 0.02  # The warm-up doses this share of the clusters in each round.


@dataclass(frozen=True)
class Plan:
    runs: int
    settle: int
    rounds: int  # of the warm-up
    rest: int  # These steps pass between the warm-up and the first single dose.
    longest: int  # A dose that has not died down after so many steps is censored.
    doses: dict[str, dict[int, int]]  # the doses of one run, for each protocol and N


# "driven" networks are warmed up with many doses, and then get one dose after another.
# "from rest" leaves out the warm-up, to show that single doses lead to the same state.
# "undriven" is the control: it is as old, but every dose is the first that the network meets.
FULL = Plan(
    runs=5,
    settle=8000,
    rounds=40,
    rest=4000,
    longest=15_000,
    doses={
        "driven": {100: 150, 300: 100, 1000: 60, 3000: 50},
        "from rest": {100: 100, 300: 240},
        "undriven": {100: 80, 300: 60, 1000: 45, 3000: 45},
    },
)
QUICK = Plan(
    runs=2,
    settle=1500,
    rounds=1,
    rest=500,
    longest=1500,
    doses={"driven": {100: 2, 150: 2}, "from rest": {100: 2}, "undriven": {100: 2, 150: 2}},
)


def rewired(one, other):
    """Return the clusters whose main stimulator in one snapshot is deposed in the other."""
    found = set()
    for ours, theirs in ((one, other), (other, one)):
        rivals = theirs.view("D+0.5")
        found |= {c for c in rivals if not rivals.has_edge(idg.main_stimulator(ours, c), c)}
    return found


def follow_dose(twin, cluster, longest):
    """Dose a copy of a run of 0 steps. Return both once the dose has died down, and its row."""
    dosed = twin.extend(0, interventions=[idg.Injection(0, cluster, DOSE)])
    looks, over, needed = [], False, QUIET // LOOK_EVERY + 1
    while not over and dosed.steps < longest:
        dosed, twin = (run.extend(LOOK_EVERY, checkpoint_every=longest) for run in (dosed, twin))
        looks.append(rewired(dosed[-1], twin[-1]))
        over = looks[-needed:] == [looks[-1]] * needed and not dosed[-1].antigen.any()
    (clearance,) = dosed.clearance_times().itertuples()
    row = {
        "size": len(looks[-1]),  # This is the damage.
        "ever_rewired": len(set().union(*looks)),
        "steps": dosed.steps,
        "censored": not over,
        "cleared": clearance.cleared,
        "observed": clearance.observed,
        "twin_rewired": len(rewired(twin[0], twin[-1])),
        "mean_degree": twin[0].view("D+0.2").number_of_edges() / twin.params.clusters,
    }
    return dosed, twin, row


def drive(run, protocol, plan):
    """Put a settled run through a protocol, and return columns with an entry for each dose."""
    rng, clusters, topology = np.random.default_rng(run.seed), run.params.clusters, run.topology

    # One long run would keep every dosed cluster's whole past, so each stretch is a run of its own.
    def go_on(state, steps, doses=()):
        return idg.simulate(
            steps,
            topology=topology,
            initial=state,
            interventions=[idg.Injection(0, cluster, DOSE) for cluster in doses],
            seed=int(rng.integers(2**48)),
            precision=run.precision,
            traces=[],
            threads=1,
            checkpoint_every=plan.longest,
        )

    state, at_once = run[-1], round(ROUND_SHARE * clusters) if protocol == "driven" else 0
    for _ in range(plan.rounds):
        state = go_on(state, ROUND, rng.choice(clusters, at_once, replace=False))[-1]
    state, rows = go_on(state, plan.rest)[-1], []
    for dose in range(plan.doses[protocol][clusters]):
        dosed, twin, row = follow_dose(go_on(state, 0), rng.integers(clusters), plan.longest)
        row["reseeded"] = np.nan
        if dose % CONTROL_EVERY == 0:
            row["reseeded"] = len(rewired(go_on(state, twin.steps)[-1], twin[-1]))
        rows.append({"dose": dose} | row)
        if protocol != "undriven":
            state = dosed[-1]
    return pd.DataFrame(rows).to_dict("list")


def simulate(protocol, plan, folder):
    """Return a row for each dose of one protocol. Finished runs are kept in the folder."""
    print(f"Dosing the {protocol} networks of N = {list(plan.doses[protocol])}.", flush=True)
    runs = idg.sweep(
        {"clusters": list(plan.doses[protocol])},
        plan.runs,
        by="run",
        steps=plan.settle,
        views=["D+0.2"],
        topology=lambda clusters, rng: idg.topologies.random(clusters, LINKS, seed=rng),
        run_metrics={"drive": partial(drive, protocol=protocol, plan=plan)},
        precision="single",
        seed=SEED,
        out=folder / protocol.replace(" ", "-"),
        progress=True,
    )
    columns = {name: name.removeprefix("drive_") for name in runs if name.startswith("drive_")}
    doses = runs[["clusters", "run", "run_seed", *columns]].explode(list(columns))
    return doses.rename(columns=columns).infer_objects().assign(protocol=protocol)


def across_runs(doses, keys, names):
    """Return the mean of some columns in each group, and its standard error across runs."""
    of_runs = doses.groupby([*keys, "run"])[names].mean().groupby(keys)
    return of_runs.mean().join(of_runs.sem().add_suffix("_error")).sort_index(axis=1)


def damage_table(doses):
    """Return a row for each protocol and N. Censored doses count with their damage so far."""
    keys = ["protocol", "clusters"]
    names = ["size", "ever_rewired", "reseeded", "twin_rewired", "steps", "mean_degree"]
    counts = doses.groupby(keys).agg(
        doses=("size", "size"),
        censored=("censored", "sum"),
        cleared=("cleared", "sum"),
        median_observed=("observed", "median"),
        largest=("size", "max"),
    )
    return counts.join(across_runs(doses, keys, names)).reset_index()


def course_table(doses):
    """Return the damage in each fifth of the sequence of doses, to show whether it drifts."""
    length = doses.groupby(["protocol", "clusters"]).dose.transform("max") + 1
    parts = doses.assign(fifth=5 * doses.dose // length + 1)
    keys = ["protocol", "clusters", "fifth"]
    spans = parts.groupby(keys).dose.agg(first_dose="min", last_dose="max")
    return spans.join(across_runs(parts, keys, ["size", "mean_degree"])).reset_index()


def scaling_table(doses):
    """Return the finite-size scaling of the damage, and each N's cutoff ⟨s³⟩ / ⟨s²⟩."""
    rows = []
    for protocol, measure in product(("driven", "undriven"), ("size", "ever_rewired")):
        chosen = doses.assign(size=doses[measure])[doses.protocol == protocol]
        samples = dict(list(chosen.groupby("clusters")))
        scaling = idg.finite_size_scaling(samples, seed=SEED)
        shared = {
            "cutoff_exponent": scaling.cutoff_exponent,
            "cutoff_exponent_error": scaling.cutoff_exponent_error,
            "verdict": scaling.verdict().label,
            "reason": scaling.verdict().reason,
        }
        for clusters, sample in samples.items():
            sizes = sample["size"][~sample.censored]
            keys = {"protocol": protocol, "measure": measure, "clusters": clusters}
            rows.append(keys | {"cutoff": (sizes**3).sum() / max((sizes**2).sum(), 1)} | shared)
    return pd.DataFrame(rows)


def draw(doses, damage, course):
    """Draw the damage against N, its distribution, and how it falls as doses add up."""
    sizes = sorted(set(doses.clusters))
    colours = dict(zip(sizes, colormaps["viridis"](np.linspace(0.85, 0, len(sizes))), strict=True))
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    growth, tails, falling = figure.subplots(1, 3)
    for protocol, name, look, colour, label in (
        ("undriven", "size", "s--", "#0072B2", "A first dose"),
        ("driven", "size", "o-", "#D55E00", "A dose in a driven network"),
        ("driven", "reseeded", "x:", "0.4", "No dose there, only other noise"),
    ):
        rows = damage[damage.protocol == protocol]
        points = rows.clusters, rows[name], rows[f"{name}_error"]
        growth.errorbar(*points, fmt=look, color=colour, label=label)
    growth.set(xscale="log", xlabel="Clusters, N", ylabel="Clusters rewired, on average")
    growth.set_xticks(sizes, [f"{size:,}" for size in sizes])
    growth.set_xticks([], minor=True)
    growth.set_ylim(top=1.55 * damage["size"].max())  # The legend needs room.

    for (protocol, size), rows in doses.groupby(["protocol", "clusters"]):
        if protocol != "from rest":
            above = rows["size"].value_counts(normalize=True).sort_index(ascending=False).cumsum()
            look = {"ls": "-", "label": f"N = {size:,}"} if protocol == "driven" else {"ls": "--"}
            tails.loglog(above[above.index > 0], color=colours[size], **look)
    tails.set(xlabel="Clusters rewired, s", ylabel="Share of doses that rewire s or more")

    for size, rows in course[course.protocol == "from rest"].groupby("clusters"):
        given = (rows.first_dose + rows.last_dose) / 2 / size
        look = {"fmt": "o-", "color": colours[size], "label": f"N = {size:,}"}
        falling.errorbar(given, rows["size"], rows.size_error, **look)
        driven = damage[(damage.protocol == "driven") & (damage.clusters == size)]
        falling.axhline(driven["size"].item(), color=colours[size], ls=":")
    falling.set(xlabel="Earlier doses for each cluster", ylabel="Clusters rewired, on average")
    falling.set_ylim(bottom=0)

    titles = {
        growth: "Damage against size",
        tails: "Driven (solid), and first doses (dashed)",
        falling: "Doses from rest (dotted: after the warm-up)",
    }
    for ax, title in titles.items():
        ax.set_title(title)
        ax.legend(frameon=False, loc="upper left" if ax is growth else "best")
        ax.spines[["top", "right"]].set_visible(False)
    return figure


def main():
    parser = argparse.ArgumentParser(description="Test a slowly driven network for criticality.")
    parser.add_argument("--quick", action="store_true", help="Try it with a few small runs.")
    parser.add_argument("--out", type=Path, help="The folder for the runs and the results.")
    options = parser.parse_args()
    plan = QUICK if options.quick else FULL
    out = options.out or Path("idiograph-slow-drive" + "-quick" * options.quick)

    doses = pd.concat((simulate(protocol, plan, out) for protocol in plan.doses), ignore_index=True)
    damage, course, scaling = damage_table(doses), course_table(doses), scaling_table(doses)
    settings = {"runs": plan.runs, "seed": SEED, "links": LINKS, "amount": DOSE}
    settings |= {"precision": "single"} | asdict(idg.Parameters())
    del settings["clusters"]
    doses.to_csv(out / "doses.csv", index=False, float_format="%.5g")
    for name, table in {"damage": damage, "course": course, "scaling": scaling}.items():
        table.assign(**settings).to_csv(out / f"{name}.csv", index=False, float_format="%.5g")
    draw(doses, damage, course).savefig(out / "slow_drive.png", dpi=110)

    print("One dose rewires this many clusters, and other noise alone this many:")
    shown = damage[["protocol", "clusters", "size", "size_error", "reseeded", "censored"]]
    print(shown.round(2).to_string(index=False))
    for row in scaling[scaling.measure == "size"].drop_duplicates("protocol").itertuples():
        print(f"Scaling in {row.protocol} networks is {row.verdict}. {row.reason}")
    print(f"The tables and the figure are in {out}.")


if __name__ == "__main__":
    main()
