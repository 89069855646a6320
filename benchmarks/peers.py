"""Run a peer on our compiled repair and cost. search.py starts this in the peers' environment.

Arguments: the peer, the case, a JSON list of seeds, its evaluations, and the seconds at which to
note its best on the way. The answer is one line of JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np
from numba.extending import overload_method

from chped_dist.files.case import load_case
from chped_dist.model.case import Case
from chped_dist.model.kernels.cost import block_cost
from chped_dist.model.kernels.evaluation import PENALTY, fill_block
from chped_dist.model.kernels.lanes import lane
from chped_dist.model.kernels.reference_point import arrays_with_reference_point
from chped_dist.model.kernels.repair import new_workspace, repair_block
from chped_dist.model.system import Floats

POPULATION = 20
GENERATIONS = 20  # between two looks at the clock


class FixedRoutes(NamedTuple):
    """Stands in for the repair's random stream. The peers do not keep the repaired position, so a
    repair that starts at random would make their cost noisy, and them far worse."""

    heat: float
    power: float
    turn: Floats


@overload_method(numba.types.NamedTuple, "random")
def _random(routes):
    def draw(routes):
        routes.turn[0] = 1 - routes.turn[0]
        return routes.heat if routes.turn[0] else routes.power

    return draw


def objective(case: Case) -> Callable[[Floats], float]:
    """A cost function with the system built in, so that a call costs as little as it can."""
    arrays = arrays_with_reference_point(case.system)
    block, turn = new_workspace(arrays), np.zeros(1)
    # Spreading the error, heat from the first boiler on, served pygmo best of the routes tried.
    first_boiler = (arrays.chps + 0.75) / (arrays.size - arrays.generators)

    @numba.njit
    def cost(rows: Floats, block: Floats, turn: Floats) -> float:
        fill_block(block, rows, 0, 1)
        routes = FixedRoutes(first_boiler, 0.0, turn)
        penalty = PENALTY * repair_block(arrays, block, routes, True)
        return lane(block_cost(arrays, block) + penalty, 0)

    return lambda x: cost(x[None, :], block, turn)


def run_pygmo(name: str, case: Case, cost: Callable, seed: int, budget: int, at: float) -> dict:
    import pygmo

    class Dispatching:
        def fitness(self, x: Floats) -> tuple[float]:
            return (cost(x),)

        def get_bounds(self) -> tuple[Floats, Floats]:
            return case.system.box

    settings = {"gen": GENERATIONS, "ftol": 0, "xtol": 0, "memory": True, "seed": seed}
    algorithm = pygmo.algorithm(getattr(pygmo, name)(**settings))
    began, early = time.perf_counter(), None
    population = pygmo.population(Dispatching(), POPULATION, seed=seed)
    while population.problem.get_fevals() < budget:
        population = algorithm.evolve(population)
        if early is None and time.perf_counter() - began >= at:
            early = population.champion_f[0]
    final, spent = population.champion_f[0], population.problem.get_fevals()
    seconds = time.perf_counter() - began
    return {"cost": final, "early": early or final, "evaluations": spent, "seconds": seconds}


def run_mealpy(case: Case, cost: Callable, seed: int, budget: int) -> dict:
    from mealpy import HHO, FloatVar

    calls = 0

    def counted(x: Floats) -> float:
        nonlocal calls
        calls += 1
        return cost(x)

    problem = {"obj_func": counted, "bounds": FloatVar(*case.system.box), "log_to": None}
    hawks = case.budget.hawks
    model = HHO.OriginalHHO(epoch=max(2, budget // (2 * hawks)), pop_size=hawks)
    began = time.perf_counter()
    best = model.solve({**problem, "minmax": "min"}, seed=seed).target.fitness
    return {"cost": best, "evaluations": calls, "seconds": time.perf_counter() - began}


def main(peer: str, name: str, seeds: str, budget: str, at: str) -> None:
    case, results = load_case(name), []
    cost = objective(case)
    cost(case.system.box[0])  # compiles
    for seed in json.loads(seeds):
        if peer == "mealpy":
            results.append(run_mealpy(case, cost, seed, int(budget)))
        else:
            results.append(run_pygmo(peer, case, cost, seed, int(budget), float(at)))
    print(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
