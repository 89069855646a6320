"""Days with stores: how far ichho_plus ends above the optimum, or else above our best.

    python benchmarks/stores_of_energy.py [--seeds 30] [--only ess4 town]

Our best includes two runs that are three times as long. The exit code is 1 if a target is missed.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
from commands import ROOT, verdicts

from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.balances import POWER
from chped_dist.model.case import default_budget
from chped_dist.model.links import Store
from chped_dist.model.system import System
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

sys.path.append(str(ROOT / "tests"))
from networks import random_network

OPTIMA = {"ess4": 223_360.0645, "town": 59_141.7661}
BATTERIES = {"ded5": 30.0, "ded10": 80.0}  # MW, for four hours
GENERATED = [(0, 1), (0, 3), (2, 2), (3, 1), (3, 3)]  # areas and stores


def systems() -> dict[str, System]:
    found = {name: builtin_case(name).system for name in OPTIMA}
    for name, power in BATTERIES.items():
        battery = Store(POWER, 4 * power, 2 * power, power, power, 0.0, None, 0.95, 0.95)
        found[f"{name}+battery"] = replace(builtin_case(name).system, stores=(battery,))
    for seed, (areas, stores) in enumerate(GENERATED):
        day, _ = random_network(seed, areas, 24, stores, size=4, is_mixed=seed % 2 == 0)
        found[f"areas{areas}+stores{stores}"] = day
    return found


def measured(system: System, seeds: range, longer: int = 1) -> np.ndarray:
    """The runs' costs, evaluations and seconds."""
    budget, reference = default_budget(system), reference_of(system)
    algorithm = IchhoPlus(hawks=budget.hawks, iterations=longer * budget.iterations)
    outcomes = [run(Plan(system, algorithm, seed=seed, reference=reference)) for seed in seeds]
    if not all(outcome.assessment.feasible for outcome in outcomes):
        raise RuntimeError("A run is infeasible.")
    return np.transpose([(o.assessment.cost, o.evaluations, o.seconds) for o in outcomes])


def main() -> int:
    days = systems()
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--only", nargs="+", choices=days, default=list(days))
    args = parser.parse_args()
    targets, extra = [], range(args.seeds, args.seeds + 2)
    print("| Day | Best, $ | Median, % | Worst, % | Evaluations | s |\n|---" + "|--:" * 5 + "|")
    for name in args.only:
        costs, evaluations, seconds = measured(days[name], range(args.seeds))
        best = OPTIMA.get(name) or min(*costs, *measured(days[name], extra, 3)[0])
        median, worst = np.quantile(100 * (costs - best) / abs(best), [0.5, 1])
        print(
            f"| {name} | {best:,.2f} | {median:.5f} | {worst:.5f} "
            f"| {np.median(evaluations):,.0f} | {np.median(seconds):.1f} |",
            flush=True,
        )
        targets.append((f"{name}: median, % above", median, "≤", 0.05 if name in OPTIMA else 0.1))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
