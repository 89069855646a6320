"""Fuels, wind, solar and hourly data: what ichho_plus finds, what is proven, and what it costs.

    python benchmarks/components.py [--seeds 30] [--systems 6] [--days 3]

The exit code is 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from commands import ROOT, verdicts
from days import plan_of

from chped_dist.execution.proofs.with_search import prove_with_search
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.case import default_budget
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.model.system import System
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.problem import Problem
from chped_dist.search.run import run

sys.path.append(str(ROOT / "tests"))
from mixed_systems import mixed_day, mixed_system

Target = tuple[str, float, str, float]

# The seconds and the gap in $/h of a proof, and the ppm by which the median may be above it.
TARGETS = {"mf10": (10, 0.001, 20), "ws6": (10, 0.001, 20), "mf640": (120, 0.1, 100)}
DAY_SECONDS = 60


def cost_of(plan: Plan) -> float:
    found = run(plan).assessment
    return found.cost if found.feasible else np.inf


def costs_of(pool: ProcessPoolExecutor, system: System, seeds: int) -> np.ndarray:
    budget = default_budget(system)
    plan = plan_of(system, IchhoPlus, budget.hawks, budget.iterations)
    return np.array(list(pool.map(cost_of, [replace(plan, seed=seed) for seed in range(seeds)])))


def time_per_output(system: System) -> float:
    """Of the repair and the cost."""
    rng = np.random.default_rng(0)
    problem, times = Problem(system, new_progress(system.size, None), rng), []
    rows = rng.uniform(*system.box, (20_000, system.size))
    for _ in range(20):
        began = time.perf_counter()
        problem.evaluate(rows)
        times.append(time.perf_counter() - began)
    return min(times) / system.size


def speed_targets() -> Iterator[Target]:
    for name in ("mf10", "ws6"):
        own, usual = (time_per_output(builtin_case(case).system) for case in (name, "ed13"))
        yield f"{name}: an evaluation's time per output ÷ ed13's", own / usual, "≤", 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    for flag, default in (("--seeds", 30), ("--systems", 6), ("--days", 3)):
        parser.add_argument(flag, type=int, default=default)
    args = parser.parse_args()
    systems = {name: builtin_case(name).system for name in TARGETS}
    for seed in range(args.systems):
        systems[f"system {seed}"] = mixed_system(seed, size=(6, 12, 30)[seed % 3])[0]
    systems |= {f"day {seed}": mixed_day(seed)[0] for seed in range(args.days)}
    targets = list(speed_targets())
    print("| System | Outputs | Bound | Its gap | Seconds | Best | Median | Worst |")
    print("|---" + "|--:" * 7 + "|")
    with ProcessPoolExecutor(2) as pool:
        for name, system in systems.items():
            seconds, gap, ppm = TARGETS.get(name, (DAY_SECONDS, None, 20))
            bound, costs = prove_with_search(system, seconds), costs_of(pool, system, args.seeds)
            lower, (best, median, worst) = bound.lower_bound, np.quantile(costs, [0, 0.5, 1])
            print(
                f"| {name} | {system.size} | {lower:,.4f} | {bound.gap:.5f} | {bound.seconds:.1f} "
                f"| {best:,.4f} | {median:,.4f} | {worst:,.4f} |",
                flush=True,
            )
            if gap:
                targets.append(
                    (f"{name}: the proof's gap, cents/h", 100 * bound.gap, "≤", 100 * gap)
                )
            if system.periods > 1:
                best = min(best, bound.cost)
                targets.append(
                    (f"{name}: median above our best, ppm", 1e6 * (median / best - 1), "≤", 500)
                )
                targets.append(
                    (f"{name}: bound under our best, %", 100 * (1 - lower / best), "≤", 1)
                )
            else:
                targets.append(
                    (f"{name}: median above the bound, ppm", 1e6 * (median / lower - 1), "≤", ppm)
                )
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
