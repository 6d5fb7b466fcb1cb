"""What it costs to follow `explain`, beside the better of `count` and `approximate`."""

import numpy as np
from ablation import reference_cases, seconds_of
from common import header, main, row, timed

import presto


def advice(args):
    presto.warm_up()
    found = []
    for label, call in reference_cases():
        asking, plan = timed(presto.explain, *call.args, repeat=2)
        exact = seconds_of(call)[0]
        sampled = seconds_of(lambda c=call, **how: presto.approximate(*c.args, seed=0, **how))[0]
        taken = {"count": exact, "approximate": sampled}[plan.advice]
        found.append((taken / min(exact, sampled), asking / exact, plan.seconds / exact, label))
    header(f"{len(found)} cases", "least", "median", "most", "in")
    for at, what in enumerate(("advised / best", "explain / count", "forecast / count")):
        figures = np.quantile([each[at] for each in found], [0, 0.5, 1])
        row(what, *(f"{x:.2f}" for x in figures), max(found, key=lambda each: each[at])[-1])


if __name__ == "__main__":
    main({"advice": advice}, __doc__)
