"""What a release offers, computes and stores. Run it to record a new release in tests/released/:

python tests/release_record.py COMMIT
"""

import dataclasses
import hashlib
import inspect
import json
import shutil
import sys
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import networkx as nx
import numpy as np
from click.testing import CliRunner
from plain_model import paper_rule

import idiograph as idg
from idiograph.cli import main

# Users get these from functions, so their constructors are private.
RESULT_TYPES = {
    *("Ensemble", "Explorer", "Movie", "PooledDistribution", "PowerLawFit"),
    *("Run", "Scaling", "Snapshot", "Solution"),
}
PROTOCOLS = ("__len__", "__getitem__", "__iter__", "__add__", "__radd__", "_repr_html_")


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """Return each public name with its parameters, or with None if it is not called."""
    found = {}
    for prefix, module in (("", idg), ("bmodel.", idg.bmodel), ("topologies.", idg.topologies)):
        for name in module.__all__:
            item = getattr(module, name)
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            called = callable(item) and name not in RESULT_TYPES and not is_error
            found[prefix + name] = signature(item) if called else None
            if inspect.isclass(item) and not is_error:
                for key, member in inspect.getmembers(item):
                    if not key.startswith("_") or key in PROTOCOLS:
                        ours = str(getattr(member, "__module__", "")).startswith("idiograph")
                        known = ours and callable(member) and key not in PROTOCOLS
                        found[f"{prefix}{name}.{key}"] = signature(member) if known else None
    return found


def stated_default(param):
    """Versions of click spell "no default" as None, False or a marker of their own."""
    stated = isinstance(param.default, int | float | str) and param.default is not False
    return param.default if stated else None


def commands():
    """Return each command's arguments, by position, and its flags."""
    context, found = click.Context(main), {}
    for name in main.list_commands(context):
        params = main.get_command(context, name).params
        arguments = [param for param in params if isinstance(param, click.Argument)]
        found[name] = {
            str(arguments.index(param)) if param in arguments else flag: {
                "required": param.required,
                "multiple": param.multiple,
                "is_flag": getattr(param, "is_flag", False),
                "default": stated_default(param),
                "choices": list(getattr(param.type, "choices", ())),
            }
            for param in params
            for flag in (*param.opts, *param.secondary_opts)
        }
    return found


def bits(*arrays):
    joined = b"".join(np.ascontiguousarray(array, "<f8").tobytes() for array in arrays)
    return hashlib.sha256(joined).hexdigest()[:24]


def table(frame):
    """Return a digest of each column, in their order."""
    return {
        name: bits(column) if column.dtype.kind in "biuf" else bits([*"|".join(column).encode()])
        for name, column in frame.items()
    }


DOSES = [
    idg.Injection(40, 2, 30),
    idg.Injection(45, 2, 5, add=True),
    idg.Transfer(60, 1, 2),
    idg.SelfAntigen(10, 90, 0, 4),
    idg.Injection(195, 3, 900),
]


CHANGES = [
    *DOSES,
    idg.Knockout(100, 130, 4),
    idg.SetWeight(70, 1, 3, 15),
    idg.SetParameters(150, plasticity=0.1, death=0.04),
    idg.Reseed(170, 99),
]


@idg.edge_rule
def steeper(weight, stimulus, strongest, params):
    share = stimulus / strongest
    return 1 + params.plasticity * (share * share - params.pivot)


def clones():
    graph = nx.DiGraph()
    for number in range(6):
        graph.add_node(f"clone {number}", gene=f"IGHV{number % 2}", population=1 + number / 4)
    pairs = ((i, j) for i in range(6) for j in range(6) if i != j and (i + j) % 4)
    graph.add_weighted_edges_from(
        (f"clone {i}", f"clone {j}", 1 + i / 8 + j / 64) for i, j in pairs
    )
    return graph


def simulated(clusters, interventions=DOSES, **options):
    params = idg.Parameters(clusters=clusters)
    run = idg.simulate(200, seed=7, params=params, interventions=interventions, **options)
    return digests(run.extend(20))


def digests(run):
    return {
        "states": bits(run.populations, run.antigen, *(snap.weights for snap in run[::11])),
        "noise": bits(run.noise(17)),
        "events": table(run.edge_events(view="D+0.2", start=30)),
        "lifetimes": table(run.edge_lifetimes(view="D-0.2")),
        "counts": table(run.edge_counts()),
        "weights": table(run.weight_history([(0, 1), (2, 3)], every=7)),
        "clearance": table(run.clearance_times()),
        "measures": table(
            run.measure(["mean_degree", "edge_turnover", nx.density], view="D+0.2", every=20)
        ),
    }


MANY = {
    "steps": 200,
    "times": [0, 100, 200],
    "seed": 3,
    "params": idg.Parameters(clusters=20),
    "interventions": DOSES,
    "metrics": [nx.density, "edge_turnover"],
    "run_metrics": {"peak": lambda run: run.populations.max()},
}


def ensemble():
    runs = idg.ensemble(5, **MANY)
    degrees = runs.degree_table()[["time", "view", "direction", "degree", "count"]]
    return {"runs": table(runs.to_frame()), "degrees": table(degrees)}


def sweep():
    return {"table": table(idg.sweep({"plasticity": [0.02, 0.1], "death": [0.04]}, 2, **MANY))}


def branched(**options):
    run = idg.simulate(300, seed=2, params=idg.Parameters(clusters=17), **options)
    branch = run.branch(120, seed=5, interventions=[idg.Injection(130, 3, 150)])
    graphs = branch.stream(view="D-0.2", start=110, every=9)
    changes = ["rewiring", "takeovers", "edge_turnover"]
    return {
        "comparison": table(branch.compare(run, view="D+0.2", every=10)),
        "changes": table(branch.measure(changes, view="D-0.2")),
        "specificity": table(branch.measure("specificity", view="D+0.2", every=50)),
        "on change": table(branch.measure("mean_degree", view="D+0.2", every="change")),
        "events": table(branch.edge_events(view="D+0.2", start=200, include_existing=True)),
        "stream": bits(*(sorted(graph.edges(data="weight")) for graph in graphs)),
        "leaders": [idg.main_stimulator(branch[-1], 3), idg.main_inhibitor(branch[-1], 3)],
    }


def traced_ensemble(runs=3, **options):
    options = MANY | {"metrics": ["takeovers", nx.density], "traces": [2, 5]} | options
    result = idg.ensemble(runs, precision="single", **options)
    return {
        "views": table(result.to_frame()),
        "runs": table(result.to_frame(by="run")),
        "traces": table(result.traces()),
        "clearance": table(result.clearance_times()),
        "again": bits(result.run(1)[-1].weights),
    }


def dose_sweep(**options):
    def protocol(dose, Arm):
        return [idg.Injection(100, 2, dose), idg.Knockout(110, None, len(Arm))]

    grid = {"dose": [5, 50], "Arm": ["Left", "right arm"]}
    params = idg.Parameters(clusters=12)
    options |= {"steps": 200, "seed": 3, "params": params, "interventions": protocol}
    return {"table": table(idg.sweep(grid, 2, by="injection", **options))}


def ensemble_of_a_graph(**options):
    runs = idg.ensemble(2, steps=60, seed=4, initial=clones(), rule=steeper, **options)
    return {"runs": table(runs.to_frame())}


def scaling():
    walk = np.random.RandomState(1).choice([-1, 1], 200_000).cumsum()
    tables = {width: idg.avalanches(walk % width != 0) for width in (4, 8, 16, 32)}
    found = idg.finite_size_scaling(tables, seed=1)
    return {
        "avalanches": table(tables[8]),
        "exponents": [found.tau, found.cutoff_exponent],
        "label": found.verdict().label,
    }


def pareto(count):
    return (1 - np.random.RandomState(1).random_sample(count)) ** (-1 / 1.5)


def fitted(fit):
    verdict, intervals = fit.verdict(resamples=100, seed=1), fit.intervals(resamples=100, seed=1)
    return {
        "estimates": [fit.alpha, fit.alpha_error, fit.xmin, fit.tail_size, fit.ks_distance],
        "intervals": [*intervals.alpha, *intervals.xmin],
        "p_value": verdict.p_value,
        "label": verdict.label,
        "ratios": [comparison.ratio for comparison in verdict.comparisons],
        "fields": {
            type(result).__name__: dict.fromkeys(field.name for field in dataclasses.fields(result))
            for result in (verdict, intervals, fit.compare("exponential"))
        },
    }


def discrete_fit(**bounds):
    return fitted(idg.fit_power_law(np.floor(2 * pareto(1500)).astype(int), **bounds))


def continuous_fit():
    fit = idg.fit_power_law(pareto(1500), xmin=1.2, discrete=False)
    intervals = fit.intervals(resamples=100, seed=1)
    return {"estimates": [fit.alpha, fit.alpha_error, fit.tail_size, *intervals.alpha]}


def pooled_fit():
    runs = idg.ensemble(12, steps=100, seed=1, params=idg.Parameters(clusters=40))
    pooled = runs.degree_distribution("D-0.2", "out")
    fit = idg.fit_power_law(pooled, xmax=39)
    intervals = fit.intervals(resamples=100, seed=1)
    return {
        "estimates": [pooled.mean_error, fit.alpha, fit.alpha_error, fit.xmin, fit.ks_distance],
        "intervals": [*intervals.alpha, *intervals.xmin],
    }


def b_model():
    affinities = idg.bmodel.shape_space_affinities(idg.bmodel.random_shapes(12, seed=1), radius=0.4)
    rates = {"influx": 1, "proliferation": 1, "death": 0.5, "window_low": 5, "window_high": 100}
    solution = idg.bmodel.simulate(affinities, 10, duration=4, samples=5, **rates)
    return {
        "populations": solution.populations[-1].tolist(),
        "states": solution.states[-1].tolist(),
    }


# Digests pin bits. Numbers pass through the platform's exp and log, and are compared closely.
RESULTS = {
    "simulate": partial(simulated, 10),
    "simulate, several blocks": partial(simulated, 70, threads=2),
    "simulate, own start": partial(simulated, 5, initial=1 - np.eye(5), populations=2),
    "simulate, own rule": partial(simulated, 6, rule=paper_rule),
    "ensemble": ensemble,
    "sweep": sweep,
    "discrete fit": discrete_fit,
    "bounded fit": partial(discrete_fit, xmin=3, xmax=200),
    "continuous fit": continuous_fit,
    "pooled fit": pooled_fit,
    "B model": b_model,
    "simulate, every intervention": partial(simulated, 10, CHANGES),
    "simulate, single precision": partial(simulated, 70, CHANGES, precision="single", threads=2),
    "simulate, edge rule": partial(simulated, 10, CHANGES, rule=steeper),
    "simulate, edge rule in single": partial(simulated, 20, rule=steeper, precision="single"),
    "branch": branched,
    "branch, single precision": partial(branched, precision="single"),
    "ensemble with traces": traced_ensemble,
    "sweep of doses": dose_sweep,
    "scaling": scaling,
}


def run_file(path, rule=None, compact=False, **options):
    if not path.exists():
        run = idg.simulate(220, seed=7, rule=rule, checkpoint_every=110, **options)
        run.save(path, compact=compact)
    run = idg.load(path, rule=rule)
    facts = {"labels": run.labels and list(run.labels), "precision": run.precision}
    return digests(run) | facts | {"interventions": list(map(repr, run.interventions))}


def experiment_file(path):
    """Return the digests of the run that `idiograph run` makes from its own experiment file."""

    def command(*words):
        assert CliRunner().invoke(main, ["run", *map(str, words)]).exit_code == 0

    with TemporaryDirectory() as folder, chdir(folder):
        if not path.exists():
            typed = "--steps 220 --seed 7 --clusters 6 --precision single --view D+0.2 --at 50,220"
            typed += " --inject 40:2:30:add --transfer 60:1:2 --self-antigen 10:90:0:4"
            typed += " --knockout 100::4 --set-weight 70:1:3:15 --set-parameters 150:death=0.04"
            command(*typed.split(), "--reseed", "170:99", "--out", "first")
            shutil.copy("first/experiment.toml", path)
        command(path, "--out", "again")
        return digests(idg.load("again"))


SIX = idg.Parameters(clusters=6)
# Each reads what is stored at a path, and first writes it if nothing is there.
STORED = {
    "run-1.h5": partial(run_file, params=SIX, interventions=DOSES),
    "run-2.h5": partial(run_file, initial=clones(), interventions=CHANGES),
    "run-2-single.h5": partial(run_file, params=SIX, interventions=CHANGES, precision="single"),
    "run-2-compact.h5": partial(run_file, params=SIX, interventions=CHANGES, compact=True),
    "run-with-rule.h5": partial(run_file, params=SIX, interventions=DOSES, rule=steeper),
    "experiment.toml": experiment_file,
    "ensemble-1": lambda path: ensemble_of_a_graph(out=path),
    "ensemble-2": lambda path: traced_ensemble(out=path),
    "sweep": lambda path: dose_sweep(out=path),
}


def one_line_each(section, depth):
    if not depth or not section:
        return json.dumps(section)
    lines = (
        f"{json.dumps(key)}: {one_line_each(item, depth - 1)}" for key, item in section.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent / "released" / sys.argv[1]
    folder.mkdir()
    sections = {
        "names": (names(), 1),
        "commands": (commands(), 2),
        "results": ({name: compute() for name, compute in RESULTS.items()}, 2),
        "stored": ({name: read(folder / name) for name, read in STORED.items()}, 2),
    }
    lines = (f'"{name}": {one_line_each(*section)}' for name, section in sections.items())
    folder.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
