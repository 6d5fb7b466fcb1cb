"""Made-up networks that try an error bar, for the tests and the coverage benchmark."""

import numpy as np

import presto


def noise(rng, edges, nodes, span, begin=0):
    return np.c_[rng.integers(0, nodes, (edges, 2)), begin + rng.integers(0, span, edges)]


def even(edges=100_000):
    return presto.load(noise(np.random.default_rng(0), edges, 20, 10 * edges))


def ring():
    """Nearly all its windows are alike."""
    return presto.load([(i % 7, (i + 1) % 7, i) for i in range(2000)])


def with_burst(edges=1500):
    """A burst that few windows at random times meet. It holds nearly all five-cycles."""
    rng = np.random.default_rng(0)
    return presto.load(
        np.r_[noise(rng, 300_000, 6, 3_000_000), noise(rng, edges, 25, 100, 1_500_000)]
    )


def with_many_bursts():
    """Each is too small to matter alone."""
    rng = np.random.default_rng(0)
    bursts = [noise(rng, 100, 20, 20, at) for at in rng.integers(0, 30_000_000, 60)]
    return presto.load(np.concatenate([noise(rng, 300_000, 20, 30_000_000), *bursts]))


def with_busy_pair():
    """The times are even, so only the ids tell of the burst."""
    rows = noise(np.random.default_rng(0), 100_000, 20, 1)
    rows[:, 2] = np.arange(len(rows))
    rows[60_000:60_060, :2] = 0, 1
    return presto.load(rows)


def with_heavy_end():
    """Half of the last of 400 strata holds more instances, which makes nearly all the error."""
    t = np.arange(400_000)
    src, dst = t % 7, (t + 1) % 7
    src[-500:], dst[-500:] = t[-500:] % 2, 1 - t[-500:] % 2
    return presto.load((src, dst, t))


def periodic(days=200, edges=100_000):
    """Busy around each noon, and quiet at night."""
    rng = np.random.default_rng(0)
    t = rng.integers(0, days, edges) * 86_400 + rng.normal(43_200, 5400, edges).astype(int)
    return presto.load(np.c_[rng.integers(0, 60, (edges, 2)), t])


def with_pareto_bursts(tail, bursts=1500, span=30_000_000):
    """Groups of eight nodes are active for minutes. The lower `tail`, the more the sizes vary."""
    rng, parts = np.random.default_rng(0), []
    for at in rng.integers(0, span, bursts):
        size, group = int(min(10 * (1 + rng.pareto(tail)), 2000)), rng.integers(0, 500, 8)
        ends = group[rng.integers(0, 8, (size, 2))]
        parts.append(np.c_[ends, at + rng.exponential(300, size).astype(int)])
    return presto.load(np.concatenate([*parts, noise(rng, 30_000, 500, span)]))
