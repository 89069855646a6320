"""ichho_plus's fronts against the proven ones.

    python benchmarks/fronts.py [--seeds 30] [--first-seed 0] [--generated 8] [CASE...]
    python benchmarks/fronts.py --equal-time ed40 deed10

Without a CASE it takes chp5e, eed6, ed40, and chp24 and chp48 with generated emission curves.
The median front is the run with the median hypervolume. The least cost is proven at the emission of
each of its points. The time is that of a run for a front over that of a run for the least cost.
"""

import argparse
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from chped_dist import InputError, solve
from chped_dist.analysis.statistics import mann_whitney
from chped_dist.config.grid import build_grid
from chped_dist.files.cases import export
from chped_dist.files.cases.load import builtin_case, case_to_mapping
from chped_dist.model.case import Case
from chped_dist.proof.bound import prove, prove_least_emission
from chped_dist.search.run import run

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from systems import random_system, with_emissions


def generated(count: int, first: int) -> list[Case]:
    """With CHP units and at least six units in all."""
    seeds = range(first, first + 100 * count)
    systems = ((seed, random_system(seed, most=6)[0]) for seed in seeds)
    large = [(seed, s) for seed, s in systems if s.chp_units and s.generators >= 6][:count]
    return [Case(f"generated-{seed}", with_emissions(s, seed)) for seed, s in large]


def with_curves(name: str, first: int) -> Case:
    """If the case has none, the first generated ones whose exponentials are within the limits."""
    case = builtin_case(name)
    if case.system.has_emissions:
        return case
    for seed in range(first, first + 100):
        found = replace(case, name=f"{name}-{seed}", system=with_emissions(case.system, seed))
        with suppress(InputError):
            plans(found)
            return found
    raise SystemExit(f"No generated curves suit {name}.")


def plans(case: Case) -> list:
    with TemporaryDirectory() as folder:
        export.write(case_to_mapping(case), file := Path(folder, "case.json"), "json", False)
        grid = build_grid(["algorithm=ichho_plus", "objective=cost,front"], [file])
    return list(grid.plans.values())


def measure(case: Case, seeds: range, every: int) -> str:
    system, cleanest = case.system, prove_least_emission(case.system, 30)
    for_cost, for_front = ([run(replace(p, seed=s)) for s in seeds] for p in plans(case))
    fronts = sorted((one.front for one in for_front), key=lambda front: front.hypervolume)
    optima = np.array([prove(system).lower_bound, cleanest.lower_bound])
    ends = np.median([front.points.min(axis=0) for front in fronts], axis=0) / optima - 1
    points = fronts[(len(fronts) - 1) // 2].points
    own_ends = points.min(axis=0) / optima - 1
    bounds = [
        prove(replace(system, emission_cap=cap), 30, cleanest=cleanest)
        for cap in points[::every, 1].tolist()
    ]
    above = points[::every, 0] / [bound.lower_bound for bound in bounds] - 1
    widest = max(bound.gap / bound.cost for bound in bounds)
    ratio = np.median([one.seconds for one in for_front]) / np.median([o.seconds for o in for_cost])
    shares = [*np.maximum(ends, own_ends), np.median(above), above.max(), widest]
    cells = [case.name, len(points), *(f"{x:.5%}" for x in shares), f"{ratio:.1f}"]
    return "| " + " | ".join(map(str, cells)) + " |"


def at_equal_time(name: str, seeds: range) -> str:
    """NSGA-II gets the evaluations that fill the time of ichho_plus's million, and a tenth more."""

    def runs(algorithm: str, evaluations: float, seeds: range) -> np.ndarray:
        words = f"case={name}", "objective=front", f"algorithm={algorithm}"
        budget = f"algorithm.max_evaluations={round(evaluations)}"
        found = (solve(*words, budget, f"seed={seed}") for seed in seeds)
        return np.transpose([(one.hypervolume, one.seconds) for one in found])

    ours = runs("ichho_plus", 1e6, seeds)
    pace = np.median(runs("nsga2", 3000, seeds[:3])[1]) / 3000
    theirs = runs("nsga2", 1.1 * np.median(ours[1]) / pace, seeds)
    cells = (f"{np.median(score):.4f} in {np.median(time):.2f} s" for score, time in (ours, theirs))
    return f"| {name} | {' | '.join(cells)} | p = {mann_whitney(ours[0], theirs[0]):.1g} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--generated", type=int, default=8)
    parser.add_argument("--every", type=int, default=1, help="prove only every so many points")
    parser.add_argument("--equal-time", action="store_true", help="against NSGA-II instead")
    args = parser.parse_args()
    names = args.cases or ["chp5e", "eed6", "ed40", "chp24", "chp48"]
    cases = [with_curves(name, args.first_seed) for name in names]
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    if args.equal_time:
        print("| Case | ichho_plus | nsga2 | Mann–Whitney |")
        print(*(at_equal_time(case.name, seeds) for case in cases), sep="\n")
        return
    print("| Case | Points | Cheap end | Clean end | Median point | Worst | Widest proof | Time |")
    for case in cases + generated(args.generated, args.first_seed):
        print(measure(case, seeds, args.every), flush=True)


if __name__ == "__main__":
    main()
