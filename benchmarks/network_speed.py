"""What areas and stores add to an evaluation's time, for each output, and how that grows.

    python benchmarks/network_speed.py

Copies of a system become areas in a ring. They are held against the same units in one area. Half of
the trials are uniform, and half are near feasible ones. The exit code is 1 if a target is missed.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from commands import ROOT, verdicts

from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.balances import POWER
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import System
from chped_dist.search.problem import Problem

sys.path.append(str(ROOT / "tests"))
from networks import side_by_side

TRIALS, ROUNDS = 320, 15


def ring(system: System, areas: int) -> System:
    joined, _ = side_by_side([system] * areas)
    names, limit = [area.name for area in joined.areas], 0.1 * float(np.max(system.demand.power))
    lines = (TieLine(a, b, limit, 0.5) for a, b in zip(names, names[1:] + names[:1], strict=True))
    return replace(joined, tie_lines=tuple(lines))


def in_one_area(system: System) -> System:
    return system.with_units(lambda unit: replace(unit, area=None), areas=(), tie_lines=())


def seconds(*systems: System) -> np.ndarray:
    """For one evaluation of each: the least of several rounds, in which they take turns."""
    jobs, rng = [], np.random.default_rng(0)
    for system in systems:
        problem = Problem(
            system, new_progress(system.size, None), rng, reference=reference_of(system)
        )
        uniform = rng.uniform(problem.lower, problem.upper, (TRIALS, system.size))
        feasible, _ = problem.evaluate(uniform)
        jobs.append((problem, np.vstack([uniform, 0.98 * feasible + 0.02 * uniform])))
    times = np.zeros((ROUNDS, len(jobs)))
    for row in times:
        for place, (problem, trials) in enumerate(jobs):
            start = time.process_time()
            problem.evaluate(trials)
            row[place] = (time.process_time() - start) / len(trials)
    return times.min(axis=0)


def main() -> int:
    targets = []
    for name in ("ed13", "ed40", "chp24", "ded10"):
        # Without losses, which are over all units in one area and would make that one slower.
        system = replace(builtin_case(name).system, losses=None)
        few, many = ring(system, 3), ring(system, 30)
        pairs = {"3 areas": (few, in_one_area(few))}
        if system.periods > 1:
            battery = Store(POWER, 320.0, 160.0, 80.0, 80.0, 0.0, None, 0.95, 0.95)
            pairs["a store"] = replace(system, stores=(battery,)), system
        for what, (network, plain) in pairs.items():
            own, usual = seconds(network, plain) / [network.size, plain.size]
            targets.append(
                (f"{name} with {what}: time for each output ÷ without", own / usual, "≤", 1.5)
            )
        small, large = seconds(few, many)
        targets.append((f"{name}: 30 areas ÷ 3 areas", large / small, "≤", 12.0))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
