"""What a release offers and computes, as JSON. Run it to record a new release:

python tests/release_record.py > tests/released/COMMIT.json
"""

import dataclasses
import hashlib
import inspect
import json
from functools import partial

import click
import networkx as nx
import numpy as np
from plain_model import paper_rule

import idiograph as idg
from idiograph.cli import main

# Users get these from functions, so their constructors are private.
RESULT_TYPES = {"Ensemble", "PooledDistribution", "PowerLawFit", "Run", "Snapshot", "Solution"}
PROTOCOLS = ("__len__", "__getitem__", "__iter__", "__add__", "__radd__", "_repr_html_")


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """Return each public name with its parameters, or with None if it is not called."""
    found = {}
    for prefix, module in (("", idg), ("bmodel.", idg.bmodel)):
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


def simulated(clusters, **options):
    params = idg.Parameters(clusters=clusters)
    run = idg.simulate(200, seed=7, params=params, interventions=DOSES, **options).extend(20)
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
}


def one_line_each(section, depth):
    if not depth or not section:
        return json.dumps(section)
    lines = (
        f"{json.dumps(key)}: {one_line_each(item, depth - 1)}" for key, item in section.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    results = {name: compute() for name, compute in RESULTS.items()}
    sections = {"names": (names(), 1), "commands": (commands(), 2), "results": (results, 2)}
    lines = (f'"{name}": {one_line_each(*section)}' for name, section in sections.items())
    print("{\n" + ",\n".join(lines) + "\n}")
