"""Areas with tie lines: how near ichho_plus comes to the optimum at the default budget.

    python benchmarks/areas.py [--seeds 30] [--proof-seconds 60] [--systems ma10 ma40]

A gap is measured from the cheapest dispatch that the proof or any run finds. The exit code is 1 if
a target is missed.
"""

import argparse
import sys
from collections.abc import Callable

import numpy as np
from commands import ROOT, verdicts

from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.case import default_budget
from chped_dist.model.system import System
from chped_dist.proof.bound import prove
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

sys.path.append(str(ROOT / "tests"))
from networks import random_network, standard_areas

MOST_GAP = 50  # of the median, in millionths
BEST_PUBLISHED_MA10 = 653.9995
SYSTEMS: dict[str, Callable[[], System]] = {
    "ma10": lambda: builtin_case("ma10").system,
    "ma40": lambda: builtin_case("ma40").system,
    "mz48": lambda: builtin_case("mz48").system,
    "random8": lambda: random_network(0, 8)[0],
    "mixed8": lambda: random_network(1, 8, is_mixed=True)[0],
    "tight5": lambda: random_network(2, 5, size=5, is_tight=True)[0],
    "ed13x8": lambda: standard_areas(0, ["ed13"] * 8),
    "chp24x4": lambda: standard_areas(1, ["chp24"] * 4),
    "standard8": lambda: standard_areas(2, ["ed13", "chp24", "ed40", "ed13"] * 2),
}


def quality(name: str, seeds: int, proof_seconds: float) -> list[tuple[str, float, str, float]]:
    system = SYSTEMS[name]()
    budget, reference = default_budget(system), reference_of(system)
    algorithm = IchhoPlus(hawks=budget.hawks, iterations=budget.iterations)
    runs = [run(Plan(system, algorithm, seed=seed, reference=reference)) for seed in range(seeds)]
    costs = np.array([one.assessment.cost if one.assessment.feasible else np.inf for one in runs])
    proof = prove(system, proof_seconds)
    best = min(costs.min(), proof.cost or np.inf)
    median, worst = (np.array([np.median(costs), costs.max()]) / best - 1) * 1e6
    print(
        f"{name:10} best {best:13,.4f}, bound {proof.lower_bound:13,.4f}; gaps in millionths: "
        f"median {median:5.1f}, worst {worst:5.1f}; {runs[0].evaluations:9,} evaluations, "
        f"{np.median([one.seconds for one in runs]):.2f} s",
        flush=True,
    )
    targets = [(f"{name}: median gap in millionths", median, "≤", MOST_GAP)]
    if name == "ma10":
        targets.append(("ma10: worst cost", costs.max(), "≤", BEST_PUBLISHED_MA10))
    return targets


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--proof-seconds", type=float, default=60)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    given = parser.parse_args()
    found = [quality(name, given.seeds, given.proof_seconds) for name in given.systems]
    return verdicts([target for targets in found for target in targets])


if __name__ == "__main__":
    sys.exit(main())
