"""The model's equations in plain NumPy: what the kernel is tested and timed against."""

from dataclasses import replace

import numpy as np

import idiograph as idg


def paper_rule(weights, stimuli, active, params):
    strongest = np.where(active, stimuli, 0).max(axis=0)
    share = stimuli / np.where(strongest > 0, strongest, 1)
    factor = params.plasticity * share + 1 - params.pivot * params.plasticity
    return np.where(active & (strongest > 0), factor, 1.0)


def step(w, x, a, rho, p):
    s = w * (x + a)[:, None]
    on = (p.window_low <= s) & (s <= p.window_high)
    stimulation = (s * on).sum(axis=0)
    inhibition = (w * on) @ x
    growth = p.proliferation * (stimulation > 0) - p.death
    new_w = np.clip(paper_rule(w, s, on, p) * w + rho, 0, p.max_weight)
    np.fill_diagonal(new_w, 0)
    new_x = np.maximum(0, x + p.influx + growth * x - p.inhibition * inhibition)
    return new_w, new_x, np.maximum(0, a - p.antigen_removal * inhibition)


def intervene(time, w, x, a, interventions):
    for item in interventions:
        if isinstance(item, idg.SelfAntigen | idg.Knockout):
            if item.start <= time < (item.stop or np.inf):
                held = a if isinstance(item, idg.SelfAntigen) else x
                held[item.cluster] = getattr(item, "level", 0)
        elif item.time != time:
            continue
        elif isinstance(item, idg.Transfer):
            x[item.cluster] += item.amount
        elif isinstance(item, idg.Injection):
            a[item.cluster] = item.amount + a[item.cluster] * item.add
        elif isinstance(item, idg.SetWeight):
            w[item.source, item.target] = item.weight


def states(run, interventions=()):
    """Yield (w, x, a) of every time, from a run's start and noise."""
    w, x, a, params = run[0].weights, run[0].populations, run[0].antigen, run.params
    yield w, x, a
    for time in range(run.steps):
        for item in interventions:
            if isinstance(item, idg.SetParameters) and item.time == time:
                params = replace(params, **dict(item.changes))
        w, x, a = step(w, x, a, run.noise(time), params)
        intervene(time + 1, w, x, a, interventions)
        yield w, x, a


def view_edges(weights, name):
    """Return a view's edges by its definition, one pair at a time."""
    pairs = [(i, j) for i in range(len(weights)) for j in range(len(weights)) if weights[i, j] > 0]
    if name == "D":
        return set(pairs)
    f, into, out_of = float(name[2:]), weights.max(axis=0), weights.max(axis=1)
    return {
        (i, j) for i, j in pairs if weights[i, j] >= f * (into[j] if "+" in name else out_of[i])
    }


def assert_same_run(first, second):
    assert len(first) == len(second)
    np.testing.assert_array_equal(first.populations, second.populations)
    np.testing.assert_array_equal(first.antigen, second.antigen)
    for one, other in zip(first, second, strict=True):
        assert one.weights.shape == other.weights.shape
        assert (one.weights != other.weights).sum() == 0, one.time
