"""How often a sampled sweep says that an idle parameter matters, and that a real one does.

    python benchmarks/sensitivity.py [--trials 5] [--seed 0]

It plants functions of known parameters in six, and adds noise of several kinds. The noise may grow
with an idle parameter, which still leaves the mean alone. It exits with 1 if a target is missed.
"""

import argparse
import itertools
import math
from types import SimpleNamespace

import numpy as np
from commands import verdicts

from chped_dist.analysis.sensitivity import Sensitivity
from chped_dist.analysis.statistics import LEVEL
from chped_dist.results.design import Choice, Design, Interval, sequence

SPACE = {
    **dict.fromkeys("abcd", Interval(0, 1)),
    "e": Interval(20, 400, is_whole=True, is_log=True),
    "f": Choice((False, True)),
}
SIZES = ((64, 2), (128, 1), (256, 2), (1024, 1))  # samples and seeds


def ishigami(x):
    a, b, c = math.pi * (2 * x[:3] - 1)
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


FUNCTIONS = {  # each with the parameters that it uses; all have a total share of 10% or more
    "none": (lambda x: 0 * x[0], ""),
    "linear": (lambda x: 2 * x[0] + x[1], "ab"),
    "Ishigami": (ishigami, "abc"),
    "switch": (lambda x: (x[5] < 0.5) * (0.5 + x[1]), "bf"),
    "step": (lambda x: (x[0] > 0.7) + 1.0 * x[1], "ab"),
    "threshold": (lambda x: (x[2] < 0.5) * (0.5 + x[1]), "bc"),
    "corner": (lambda x: np.exp(-4 * (x[0] + x[1])), "ab"),
}
NOISES = {  # beside a function whose standard deviation is 1
    "slight": lambda rng, x, shape: rng.normal(0, 0.02, shape),
    "even": lambda rng, x, shape: rng.normal(0, 0.5, shape),
    "growing": lambda rng, x, shape: rng.normal(0, 0.1 + 1.5 * x[3] ** 2, shape),
    "at an edge": lambda rng, x, shape: rng.normal(0, 0.1 + 3 * x[3] ** 8, shape),
    "heavy tails": lambda rng, x, shape: 0.3 * rng.standard_t(3, shape),
    "skewed": lambda rng, x, shape: (0.1 + x[3]) * (rng.exponential(size=shape) - 1),
}


def analysed(points, logs) -> Sensitivity:
    """`logs` has the ln(gap) of each seed and point."""
    groups = {
        str(k): SimpleNamespace(
            configuration=SimpleNamespace(id=str(k), score=SimpleNamespace(least_gap=0.0)),
            runs=[SimpleNamespace(seed=seed, loss=math.exp(y)) for seed, y in enumerate(own)],
        )
        for k, own in enumerate(logs.T)
    }
    return Sensitivity(Design(SPACE, points, list(groups)), groups, 0.0)


def trial(rng, function: str, noise: str, samples: int, seeds: int) -> Sensitivity:
    points = sequence(len(SPACE), samples, rng.integers(2**32))
    means = FUNCTIONS[function][0](points.T)
    noises = NOISES[noise](rng, points.T, (seeds, samples))
    return analysed(points, means / (means.std() or 1) + noises)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--trials", type=int, default=5, help="of each function, noise and size")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, worst = np.random.default_rng(args.seed), 0.0
    print("| Samples | Seeds | False | Worst noise | Worst function | Real: found | Called idle |")
    for samples, seeds in SIZES:
        false, of_real = np.zeros((len(FUNCTIONS), len(NOISES))), []
        for (row, function), (column, noise), _ in itertools.product(
            enumerate(FUNCTIONS), enumerate(NOISES), range(args.trials)
        ):
            importances = trial(rng, function, noise, samples, seeds).importances
            of_idle = {one.parameter: one.verdict for one in importances}
            of_real += [of_idle.pop(key) for key in FUNCTIONS[function][1]]
            false[row, column] += 100 * ("matters" in of_idle.values()) / args.trials
        rates = false.mean(), false.mean(axis=0).max(), false.mean(axis=1).max()
        found, idle = (100 * of_real.count(word) / len(of_real) for word in ("matters", "idle"))
        print(
            f"| {samples} | {seeds} |", *(f"{x:.1f}% |" for x in (*rates, found, idle)), flush=True
        )
        worst = max(worst, *rates)
    return verdicts(
        [
            ("Trials in which an idle parameter matters, the most, %", worst, "≤", 100 * LEVEL),
            ("Real ones found with the most samples, %", found, "≥", 95),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(main())
