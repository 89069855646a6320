"""Whole days: what ichho_plus finds, how long it takes, and what an evaluation costs.

    python benchmarks/days.py [--seeds 30] [--generated 6]

The exit code is 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from commands import ROOT, verdicts

from chped_dist.check.published import claims
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.case import default_budget
from chped_dist.model.periods import period_alone
from chped_dist.model.system import Demand, System
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.search.ichho import Ichho
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

sys.path.append(str(ROOT / "tests"))
from systems import random_day


def best_published(name: str) -> float:
    return min(claim.cost for claim in claims(builtin_case(name).system))


# The best and the median that a day must reach, in $.
TARGETS = {
    "ded5": (42_984.5, best_published("ded5")),
    "ded10": (1_016_200, best_published("ded10")),
    "deed10": (2_462_866, 2_463_100),
    "ded30": (3_045_334, 3_046_000),
}


def plan_of(system: System, algorithm: type, hawks: int, iterations: int) -> Plan:
    reference = feasibility(system).schedule if system.periods > 1 else ()
    return Plan(system, algorithm(hawks=hawks, iterations=iterations), reference=reference)


def measured(plan: Plan) -> tuple[float, float, float]:
    """A run's cost and evaluations, and its time over that of ichho on chp96 right after it."""
    outcome, case = run(plan), builtin_case("chp96")
    if not outcome.assessment.feasible:
        raise RuntimeError(f"Seed {plan.seed} is infeasible.")
    unit = run(plan_of(case.system, Ichho, case.budget.hawks, case.budget.iterations)).seconds
    return outcome.assessment.cost, outcome.evaluations, outcome.seconds / unit


def over_seeds(pool: ProcessPoolExecutor, plan: Plan, seeds: Iterable[int]) -> np.ndarray:
    return np.transpose(list(pool.map(measured, [replace(plan, seed=seed) for seed in seeds])))


def time_per_output(system: System) -> float:
    plan = plan_of(system, Ichho, 300, 60 if system.periods > 1 else 1500)
    outcomes = [run(plan) for _ in range(5)]
    return min(o.seconds / o.evaluations for o in outcomes) / system.size


def speed_targets() -> Iterable[tuple[str, float, str, float]]:
    for name in ("ded10", "deed10", "chp11"):
        day = builtin_case(name).system
        week = replace(day, demand=Demand(*map(tuple, np.tile(day.demands.T, 7).tolist())))
        one, whole, seven = map(time_per_output, (period_alone(day, 8), day, week))
        yield f"{name}: ichho's time per output, day ÷ one period", whole / one, "≤", 3
        yield f"{name}: an evaluation, 168 periods ÷ 24", 7 * seven / whole, "≤", 9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--generated", type=int, default=6)
    args = parser.parse_args()
    targets = list(speed_targets())
    print(
        "| Day | Best | Its seed | Median | Worst | Evaluations | Time |\n|---" + "|--:" * 6 + "|"
    )
    with ProcessPoolExecutor(2) as pool:
        for name in (*TARGETS, "chp11"):
            case = builtin_case(name)
            plan = plan_of(case.system, IchhoPlus, case.budget.hawks, case.budget.iterations)
            costs, evaluations, times = over_seeds(pool, plan, range(args.seeds))
            best, median, worst = np.quantile(costs, [0, 0.5, 1])
            print(
                f"| {name} | {best:,.2f} | {costs.argmin()} | {median:,.2f} | {worst:,.2f} "
                f"| {np.median(evaluations):,.0f} | {np.median(times):.0f} |",
                flush=True,
            )
            targets.append((f"{name}: time ÷ ichho's on chp96", np.median(times), "≤", 60))
            if name in TARGETS:
                targets.append((f"{name}: best", best, "≤", TARGETS[name][0]))
                targets.append((f"{name}: median", median, "≤", TARGETS[name][1]))
            else:
                above = 1e6 * (median / min(best, known_bound(case.system).cost) - 1)
                targets.append((f"{name}: median above our best, ppm", above, "≤", 200))
        days = (random_day(seed, 24, most=5)[0] for seed in range(1000))
        rich = (d for d in days if d.chp_units and any(u.prohibited_zones for u in d.power_units))
        for _, day in zip(range(args.generated), rich, strict=False):
            budget = default_budget(day)
            plan = plan_of(day, IchhoPlus, budget.hawks, budget.iterations)
            longer = plan_of(day, IchhoPlus, budget.hawks, 3 * budget.iterations)
            costs = over_seeds(pool, plan, range(args.seeds))[0]
            best = min(*costs, *over_seeds(pool, longer, (args.seeds, args.seeds + 1))[0])
            what = f"{len(day.outputs)} generated outputs: median above our best, ppm"
            targets.append((what, 1e6 * (np.median(costs) / best - 1), "≤", 200))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
