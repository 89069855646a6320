"""An adapter's time per evaluation, over that of its library calling our `evaluate` directly.

    python benchmarks/peers.py [--evaluations 30000]

The two take turns, and the least of three times counts. The exit code is 1 if a target is missed.
"""

import argparse
import sys
import time

import mealpy
import pygmo
from commands import verdicts
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from chped_dist import CaseProblem, load_problem, solve

CASE, POPULATION = "chp24", 50


def with_mealpy(name: str, problem: CaseProblem, generations: int) -> None:
    def cost(x):
        return problem.evaluate([x])[1][0]

    bounds = mealpy.FloatVar(problem.lower, problem.upper)
    search = mealpy.get_all_optimizers(verbose=False)[name](generations, POPULATION)
    search.solve({"obj_func": cost, "bounds": bounds, "minmax": "min", "log_to": None}, seed=1)


def with_pymoo(name: str, problem: CaseProblem, generations: int) -> None:
    class Dispatch(Problem):
        def _evaluate(self, rows, out):
            out["F"] = problem.evaluate(rows)[1]

    shape = Dispatch(n_var=problem.lower.size, xl=problem.lower, xu=problem.upper)
    minimize(shape, {"GA": GA, "DE": DE}[name](POPULATION), ("n_gen", generations), seed=1)


def with_pygmo(name: str, problem: CaseProblem, generations: int) -> None:
    class Dispatch:
        def fitness(self, x):
            return problem.evaluate([x])[1]

        def get_bounds(self):
            return problem.lower, problem.upper

    search = pygmo.algorithm(getattr(pygmo, name)(gen=generations, seed=1))
    search.evolve(pygmo.population(Dispatch(), POPULATION, seed=1))


RIVALS = {
    "mealpy": (with_mealpy, "OriginalGWO", "OriginalWOA"),
    "pymoo": (with_pymoo, "GA", "DE"),
    "pygmo": (with_pygmo, "sade", "pso"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--evaluations", type=int, default=30_000)
    budget, targets = parser.parse_args().evaluations, []
    for library, (directly, *names) in RIVALS.items():
        for name in names:
            ours, theirs = [], []
            for _ in range(3):
                choice = f"algorithm={library}", f"algorithm.name={name}"
                found = solve(f"case={CASE}", *choice, f"algorithm.max_evaluations={budget}")
                ours.append(found.seconds / found.evaluations)
                problem, began = load_problem(CASE), time.perf_counter()
                directly(name, problem, budget // POPULATION)
                theirs.append((time.perf_counter() - began) / problem.evaluations)
            targets.append((f"{library} {name}: time ÷ direct", min(ours) / min(theirs), "≤", 1.25))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
