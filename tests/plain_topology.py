"""The step on a topology in plain NumPy, with the documented noise and order of arithmetic."""

import numpy as np
from scipy import sparse

WORD = np.uint64


def mix(word):
    word = word + WORD(0x9E3779B97F4A7C15)
    word = (word ^ word >> WORD(30)) * WORD(0xBF58476D1CE4E5B9)
    word = (word ^ word >> WORD(27)) * WORD(0x94D049BB133111EB)
    return word ^ word >> WORD(31)


def draws(seed, time, starts, single=False):
    """Return the integers n of noise versions 3 and 4, one for each pair."""
    counts = np.diff([*starts[:-1:64], starts[-1]])
    sigma = mix(np.array([seed], WORD))
    tau = mix(sigma + np.array([time]).astype(WORD))
    c = mix(tau + np.arange(4 * len(counts), dtype=WORD).reshape(-1, 4))
    a = mix(sigma + c)
    b, rounds = mix(tau + a), []
    for counter in range(1, counts.max() // (16 if single else 8) + 2):
        word = a + b + WORD(counter)
        a, b, c = b ^ b >> WORD(11), c + (c << WORD(3)), (c << WORD(24) | c >> WORD(40)) + word
        if single:
            rounds.append(word[:, [0, 2, 1, 3]].copy().view("<i2").astype(int) * 2**16 + 2**15)
        else:
            rounds.append(word.view("<i4").astype(int) | 1)
    return np.concatenate([row[:n] for row, n in zip(np.hstack(rounds), counts, strict=True)])


def step(sources, targets, w, x, a, rho, p):
    """Return w, x and a of the next time. The weights may be float32."""
    real, clusters = w.dtype.type, len(x)
    s = w * (x + a).astype(real)[sources]
    on = (real(p.window_low) <= s) & (s <= real(p.window_high))
    top = np.zeros(clusters, real)
    np.maximum.at(top, targets, s * on)
    inhibition = np.bincount(sources, w * x.astype(real)[targets] * on, clusters)  # adds in order
    gain = (p.plasticity / np.where(top > 0, top, 1).astype(float)).astype(real)
    k = np.where(on & (top > 0)[targets], s * gain[targets] + real(1 - p.pivot * p.plasticity), 1)
    growth = p.proliferation * (top > 0) - p.death
    return (
        np.clip(k * w + rho, 0, real(p.max_weight)),
        np.maximum(0, x + p.influx + growth * x - p.inhibition * inhibition),
        np.maximum(0, a - p.antigen_removal * inhibition),
    )


def states(run):
    """Yield (w, x, a) of every time of a run from a random start, which has only injections."""
    topology, p, single = run.topology, run.params, run.precision == "single"
    real, (sources, targets) = np.float32 if single else np.float64, topology.tocoo().coords
    w = (draws(run.seed, -1, topology.indptr) / 2**31 + 1).astype(real)
    x, a = run[0].populations, np.zeros(p.clusters)
    for time in range(run.steps + 1):
        for dose in run.interventions:
            if dose.time == time:
                a[dose.cluster] = dose.amount
        yield sparse.csr_array((w, (sources, targets)), shape=topology.shape), x, a
        rho = draws(run.seed, time, topology.indptr, single).astype(real) * real(p.mutation / 2**32)
        w, x, a = step(sources, targets, w, x, a, rho, p)


def uneven(clusters=200, seed=1):
    """Return a topology with a hub each way, isolated nodes, sinks, sources and an empty block."""
    rng = np.random.default_rng(seed)
    linked = rng.random((clusters, clusters)) < rng.random((clusters, 1)) ** 2 * 0.6
    linked[3], linked[:, 5] = True, True
    linked[64:128], linked[:, 20:25] = False, False
    linked[[0, -1]], linked[:, [0, -1]] = False, False
    np.fill_diagonal(linked, False)
    return sparse.csr_array(linked)
