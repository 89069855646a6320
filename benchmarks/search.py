"""Measure the search's cost and speed, and print Markdown tables.

    python benchmarks/search.py [PART...] [--seeds 30]

The exit code is 1 if a target is missed. Parameters were chosen on seeds from 1000 up.
"""

import argparse
import os
import sys
import time
import timeit
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from statistics import median

import numpy as np
from variants import VARIANTS

from chped_dist.check.published import claims
from chped_dist.files.cases.load import load_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.case import Case
from chped_dist.model.system import Demand, System
from chped_dist.proof.bound import prove
from chped_dist.search.evolution import DifferentialEvolution
from chped_dist.search.ichho import Hho, Ica, Ichho
from chped_dist.search.outcome import Outcome
from chped_dist.search.peers.mealpy_adapter import Mealpy
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

CASES = [load_case(name) for name in ("chp24", "chp48", "chp84", "chp96")]
NAMES = [case.name for case in CASES]
WORKERS = os.cpu_count()
ABLATIONS = {
    "All parts": {},
    "Polishing alone": {"scouting": 0},
    "No hops": {"hops": 0},
    "No corners": {"corners": 0},
    "Temperature 0": {"temperature": 0},
    "No hawk moves": {"flight": 0},
    "No polish": {"scouting": 1},
}
Rows = Iterator[list[str]]
missed: list[str] = []


def require(held: bool, target: str) -> None:
    if not held:
        missed.append(target)


def plan(kind: type, case: Case, seed: int, **parameters) -> Plan:
    size = {"hawks": case.budget.hawks, "iterations": case.budget.iterations}
    return Plan(case.system, kind(**size | parameters), seed=seed)


def runs(kind: type, case: Case, seeds: int, **parameters) -> list[Outcome]:
    with ProcessPoolExecutor(WORKERS) as pool:
        found = list(pool.map(run, [plan(kind, case, s, **parameters) for s in range(seeds)]))
    require(all(one.assessment.feasible for one in found), f"{case.name}: every run feasible")
    return found


@cache
def lower_bound(case: Case) -> float:
    return (known_bound(case.system) or prove(case.system, 120)).lower_bound


def gaps(case: Case, outcomes: list[Outcome]) -> list[float]:
    return [one.assessment.cost - lower_bound(case) for one in outcomes]


def spread(values: list[float]) -> str:
    return " / ".join(f"{pick(values):,.2f}" for pick in (min, median, max))


def unseen(variant, draw: int = 0) -> list[Case]:
    return [
        replace(case, system=variant(case.system, np.random.default_rng(draw * len(CASES) + index)))
        for index, case in enumerate(CASES)
    ]


def cost(seeds: int) -> Rows:
    """$/h above the bound at the paper's budgets: best / median / worst"""
    papers = [
        next(c.cost for c in claims(case.system) if c.is_paper) - lower_bound(case)
        for case in CASES
    ]
    plain, plus = ([runs(kind, case, seeds) for case in CASES] for kind in (Ichho, IchhoPlus))
    yield ["", *NAMES]
    yield ["The paper's best", *(f"{gap:,.2f}" for gap in papers)]
    for name, found in (("ichho", plain), ("ichho_plus", plus)):
        yield [f"`{name}`", *map(spread, map(gaps, CASES, found))]
        yield ["its evaluations", *(f"{median(o.evaluations for o in f):,.0f}" for f in found)]
    for case, paper, old, new in zip(CASES, papers, plain, plus, strict=True):
        require(min(gaps(case, old)) <= paper, f"{case.name}: ichho's best")
        require(median(gaps(case, new)) <= paper / 10, f"{case.name}: ichho_plus's median")
        frugal = max(o.evaluations for o in new) <= min(o.evaluations for o in old)
        require(frugal, f"{case.name}: ichho_plus's evaluations")


def baselines(seeds: int) -> Rows:
    """Median $/h above the bound at 2 × hawks × iterations evaluations each"""
    kinds = {"ichho_plus": IchhoPlus, "ichho": Ichho, "hho": Hho, "ica": Ica}
    yield ["", *NAMES]
    for name, kind in (kinds | {"de": DifferentialEvolution}).items():
        cells = []
        for case in CASES:
            budget = 2 * case.budget.hawks * case.budget.iterations
            found = runs(kind, case, seeds, iterations=None, max_evaluations=budget)
            cells.append(f"{median(gaps(case, found)):,.2f}")
        yield [f"`{name}`", *cells]


def unseen_systems(seeds: int) -> Rows:
    """ichho_plus's median above the bound, on systems that it was not tuned on"""
    yield ["Derived from", *NAMES]
    for variant in VARIANTS:
        cells = []
        for case in unseen(variant):
            bound = lower_bound(case)
            excess = median(o.assessment.cost for o in runs(IchhoPlus, case, seeds)) / bound - 1
            require(excess <= 5e-4, f"{case.name}, {variant.__name__}")
            cells.append(f"{excess:.4%}")
        yield [variant.__name__.replace("_", " "), *cells]


def ablation(seeds: int) -> Rows:
    """ichho_plus's mean $/h above the bound without each part"""
    others = [case for variant in VARIANTS for draw in range(4) for case in unseen(variant, draw)]
    yield ["", *NAMES, f"{len(others)} unseen systems", "The worst of those"]
    for label, change in ABLATIONS.items():
        known, rest = (
            [np.mean(gaps(case, runs(IchhoPlus, case, count, **change))) for case in cases]
            for cases, count in ((CASES, seeds), (others, max(1, seeds // 3)))
        )
        yield [label, *(f"{figure:,.2f}" for figure in (*known, np.mean(rest), max(rest)))]


def reference_time(case: Case) -> float:
    """Seconds per dispatch of the plain NumPy cost formula on the case's population."""
    system, (lower, upper) = case.system, case.system.box
    rows = np.random.default_rng(0).uniform(lower, upper, (case.budget.hawks, lower.size))
    p, o, h, t = (np.ascontiguousarray(part.T) for part in system.split(rows.T))

    def columns(units, keys: str):
        return [np.array([getattr(unit, key) for unit in units]) for key in keys.split()]

    terms = "constant linear quadratic"
    a, b, c, e, f, low = columns(system.power_units, f"{terms} valve_amplitude valve_frequency min")
    chp = "constant power_linear power_quadratic heat_linear heat_quadratic cross"
    k, m = columns(system.chp_units, chp), columns(system.boilers, terms)

    def formula():
        total = (a + b * p + c * p**2 + np.abs(e * np.sin(f * (low - p)))).sum(axis=1)
        total += (k[0] + k[1] * o + k[2] * o**2 + k[3] * h + k[4] * h**2 + k[5] * o * h).sum(axis=1)
        return total + (m[0] + m[1] * t + m[2] * t**2).sum(axis=1)

    return min(timeit.repeat(formula, number=20, repeat=30)) / 20 / len(rows)


def timed(kind: type, case: Case) -> tuple[float, float]:
    """The median wall time of a whole run, set-up and final check included, and its evaluations."""
    times, spent = [], []
    for seed in range(9):
        began = time.perf_counter()
        spent.append(run(plan(kind, case, seed)).evaluations)
        times.append(time.perf_counter() - began)
    return median(times), median(spent)


def speed(_: int) -> Rows:
    """Time, one process at a time"""
    yield [
        "", "`ichho` run, s", "µs per evaluation", "Reference, µs", "`ichho` ÷ reference",
        "mealpy's HHO, µs", "mealpy ÷ `ichho`", "`ichho_plus` run ÷ `ichho` run",
    ]  # fmt: skip
    for case in CASES:
        (seconds, spent), plus, reference = (
            timed(Ichho, case),
            timed(IchhoPlus, case),
            reference_time(case),
        )
        rival = Mealpy(name="OriginalHHO", hawks=case.budget.hawks, max_evaluations=100_000)
        other = run(Plan(case.system, rival))
        ours, theirs = seconds / spent, other.seconds / other.evaluations
        require(ours <= min(reference, theirs / 50), f"{case.name}: ichho's speed")
        require(plus[0] <= 2 * seconds, f"{case.name}: ichho_plus's time")
        figures = (seconds, ours * 1e6, reference * 1e6, ours / reference)
        ratios = (f"{theirs * 1e6:.0f}", f"{theirs / ours:.0f}", f"{plus[0] / seconds:.2f}")
        yield [case.name, *(f"{figure:.2f}" for figure in figures), *ratios]


def scale(_: int) -> Rows:
    """Time per evaluation of chp96 ten times over (960 units), as a multiple of chp96's"""
    small, one = CASES[-1], CASES[-1].system
    demand = Demand(10 * one.demand.power, 10 * one.demand.heat)
    large = replace(
        small, system=System(demand, one.power_units * 10, one.chp_units * 10, one.boilers * 10)
    )
    yield ["", "Multiple"]
    for name, kind in (("ichho", Ichho), ("ichho_plus", IchhoPlus)):
        multiple = np.divide(*timed(kind, large)) / np.divide(*timed(kind, small))
        require(multiple <= 12, f"{name} on 960 units")
        yield [f"`{name}`", f"{multiple:.1f}"]


def main() -> int:
    parts = {f.__name__: f for f in (cost, unseen_systems, speed, scale, ablation, baselines)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--seeds", type=int, default=30)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for kind in (Ichho, IchhoPlus):
        run(plan(kind, CASES[1], 0))  # compiles
    for part in (parts[name] for name in arguments.parts or parts):
        header, *rows = part(arguments.seeds)
        print(f"\n{part.__doc__}\n")
        for row in (header, ["---"] + ["--:"] * (len(header) - 1), *rows):
            print("|", " | ".join(row), "|", flush=True)
    print("\nMissed:", "; ".join(missed) or "nothing")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
