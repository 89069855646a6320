"""Can the compiled ICHHO be told from the plain NumPy one, at the same settings?

    python benchmarks/likeness.py [--seeds 200] [--cases chp24,chp48] [--broken] [KEY=VALUE...]

Each case runs at its default budget, unless keys such as hawks=100 or iterations=60 say otherwise.
The two use different seeds, since one seed would give both the same first population. The exit code
is 1 if any test, after Holm's correction, finds a difference at 5%. With --broken, one equation of
the plain ICHHO is wrong on purpose, so the exit code should be 1.
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np
import yaml
from scipy import stats

from chped_dist.analysis.statistics import holm
from chped_dist.files.cases.load import load_case
from chped_dist.search.ichho import Ichho
from chped_dist.search.ichho_numpy import IchhoNumpy
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

MEASURES = ("final cost", "evaluations", "cost at 5% of the run")


@dataclass(frozen=True, kw_only=True)
class Broken(IchhoNumpy):
    """Eq. 11 without its t/T."""

    def elapsed(self, problem, iteration):
        return 0.0


def measures(system, algorithm, seeds: range) -> tuple[np.ndarray, float]:
    """A row for each of MEASURES with a column for each seed, and a run's CPU seconds."""
    early = algorithm.expected_evaluations() // 20
    run(Plan(system, type(algorithm)(hawks=20, iterations=1)))  # compiles
    rows, began = [], time.process_time()
    for seed in seeds:
        outcome = run(Plan(system, algorithm, seed=seed))
        evaluations, costs = outcome.curve
        rows.append([outcome.assessment.cost, outcome.evaluations, costs[evaluations <= early][-1]])
    return np.transpose(rows), (time.process_time() - began) / len(seeds)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("keys", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--cases", default="chp24,chp48,chp96")
    parser.add_argument("--broken", action="store_true")
    args = parser.parse_args()
    given = {key: yaml.safe_load(x) for key, x in (word.split("=") for word in args.keys)}
    kind, count, p_values = Broken if args.broken else IchhoNumpy, args.seeds, []
    print("| Case | Median of | `ichho` | `ichho_numpy` | Mann–Whitney p | Kolmogorov–Smirnov p |")
    print("|---|---|--:|--:|--:|--:|")
    for case in map(load_case, args.cases.split(",")):
        keys = {"hawks": case.budget.hawks, "iterations": case.budget.iterations} | given
        compiled, fast = measures(case.system, Ichho(**keys), range(count))
        plain, slow = measures(case.system, kind(**keys), range(count, 2 * count))
        for name, one, other in zip(MEASURES, compiled, plain, strict=True):
            ps = stats.mannwhitneyu(one, other).pvalue, stats.ks_2samp(one, other).pvalue
            p_values += ps
            medians = f"{np.median(one):,.1f} | {np.median(other):,.1f}"
            print(f"| {case.name} | {name} | {medians} | {ps[0]:.2g} | {ps[1]:.2g} |")
        print(f"| {case.name} | CPU seconds (mean) | {fast:.2f} | {slow:.2f} | | |", flush=True)
    least = min(holm(p_values, len(p_values)))
    print(f"\nThe least of {len(p_values)} p-values, after Holm's correction: {least:.2g}")
    return int(least < 0.05)


if __name__ == "__main__":
    raise SystemExit(main())
