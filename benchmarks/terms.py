"""The measurements behind the default terms: the repair of a plain function, and the population.

Gaps are medians, in $/h. The defaults were chosen with --first-seed 1000.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chped_dist import Algorithm
from chped_dist.config.grid import build_grid
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.search.run import run

EXAMPLES = Path(__file__).parents[1] / "examples" / "own_algorithm"
sys.path.append(str(EXAMPLES))  # so that the workers find jaya
PYGMO = ("sade", "pso", "sga", "bee_colony", "gwo", "simulated_annealing", "sea", "compass_search")
ALGORITHMS = {name: f"algorithm={name}" for name in ("ichho", "hho", "ica", "jaya")}
ALGORITHMS |= {name: f"algorithm=pygmo algorithm.name={name}" for name in PYGMO}
SYSTEMS = ("chp24", "chp48", "chp84", "chp96")
BUDGETS, POPULATIONS = (20_000, 150_000, 1_000_000), (20, 50, 100, 300, 1000)
MOST_LOSS = 1.25  # of the default population against the best of POPULATIONS
LEAST_SPEED = 0.85  # of ichho without the repaired position, against its usual speed


@dataclass(frozen=True, kw_only=True)
class HillClimber(Algorithm):
    """Each trial is the best position with one output moved, by steps that shrink."""

    def step(self, problem, state):
        count, size = state.positions.shape
        trials = np.tile(state.positions[state.costs.argmin()], (count, 1))
        moved, left = state.rng.integers(size, size=count), 1 - self.elapsed(problem, 0)
        reach = 0.2 * left * (problem.upper - problem.lower)[moved]
        trials[np.arange(count), moved] += reach * state.rng.standard_normal(count)
        trials, costs = problem.evaluate(trials)
        if costs.min() < state.costs.min():
            state.positions[0], state.costs[0] = trials[costs.argmin()], costs.min()


def gap(plan):
    return run(plan).assessment.cost - known_bound(plan.system).lower_bound


def medians(pool, words, cases, seeds, kind=None):
    folder = EXAMPLES if "jaya" in words else None
    plans = build_grid([f"case={','.join(cases)}", *words.split()], [], folder).plans.values()
    if kind:
        keys = ("hawks", "max_evaluations", "repair", "keep_repaired")
        plans = [
            replace(plan, algorithm=kind(**{key: getattr(plan.algorithm, key) for key in keys}))
            for plan in plans
        ]
    gaps = pool.map(gap, [replace(plan, seed=seed) for plan in plans for seed in seeds])
    return np.median(np.reshape(list(gaps), (len(cases), -1)), axis=1)


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def repairs(pool, seeds):
    cases = ("chp24", "chp48", "ed40")
    terms = "algorithm.keep_repaired=false algorithm.hawks=50 algorithm.max_evaluations=50000"
    print(f"Gap with sequential / with spread, on {', '.join(cases)}; and their ratio")
    ratios = []
    for name, words in (ALGORITHMS | {"hill climber": ""}).items():
        kind = None if words else HillClimber
        one, other = (
            medians(pool, f"{words} {terms} algorithm.repair={repair}", cases, seeds, kind)
            for repair in ("sequential", "spread")
        )
        ratios.append(geometric_mean(one / other))
        cells = (f"{a:7,.0f} /{b:7,.0f}" for a, b in zip(one, other, strict=True))
        print(f"{name:20}", *cells, f"{ratios[-1]:6.2f}", flush=True)
    print(
        f"Geometric mean {geometric_mean(ratios):.2f}. At worst, sequential multiplies a gap by "
        f"{max(ratios):.2f}, and spread by {1 / min(ratios):.2f}."
    )
    return 1 / min(ratios) <= max(ratios)


def populations(pool, seeds):
    print(f"ichho on {', '.join(SYSTEMS)}")
    is_met = True
    for budget in BUDGETS:
        words = f"algorithm.max_evaluations={budget}"
        table = [medians(pool, f"{words} algorithm.hawks={n}", SYSTEMS, seeds) for n in POPULATIONS]
        default = medians(pool, words, SYSTEMS, seeds)
        for name, row in zip((*POPULATIONS, "default"), (*table, default), strict=True):
            print(f"{budget:9,} {name:>7}", *(f"{x:8,.0f}" for x in row), flush=True)
        loss = geometric_mean(default / np.min(table, axis=0))
        is_met &= loss <= MOST_LOSS
        print(f"The default over each system's best: {loss:.2f} (at most {MOST_LOSS})")
    return is_met


def speed(_, seeds):
    print("ichho's CPU time without the repaired position, over that with it: spread, sequential")
    plain = "algorithm.keep_repaired=false"
    ratios = []
    for case in SYSTEMS:
        terms = [f"case={case}", "algorithm.hawks=100", "algorithm.max_evaluations=300000"]
        settings = [], [plain], [plain, "algorithm.repair=sequential"]
        plans = [next(iter(build_grid(terms + own).plans.values())) for own in settings]
        times = [[cpu_seconds(replace(plan, seed=seed)) for plan in plans] for seed in seeds]
        usual, *others = np.median(times, axis=0)
        ratios.append(others[0] / usual)
        print(case, *(f"{seconds / usual:.2f}" for seconds in others))
    return 1 / max(ratios) >= LEAST_SPEED


def cpu_seconds(plan):
    began = time.process_time()
    run(plan)
    return time.process_time() - began


if __name__ == "__main__":
    parts = {"repairs": repairs, "populations": populations, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    with ProcessPoolExecutor() as workers:
        chosen = range(args.first_seed, args.first_seed + args.seeds)
        raise SystemExit(0 if parts[args.part](workers, chosen) else 1)
