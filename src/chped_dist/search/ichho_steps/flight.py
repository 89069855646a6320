"""ICHHO's steps for a whole population: the hawks' moves and dives, and the revolution."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import Arrays
from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.evaluation import Progress, copy_into, evaluate_rows
from chped_dist.model.kernels.repair import Repair, keeps_position
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ichho_steps.groups import DISSOLVED, Population, is_hawk
from chped_dist.search.ichho_steps.moves import assimilate, draw_dive_steps, hawk_move, pick
from chped_dist.search.ichho_steps.revolts import perturb
from chped_dist.search.problem import Problem

BATCH = 128  # trials made before they are evaluated; few enough to stay in the CPU's cache


class Parameters(NamedTuple):
    """An algorithm's parameters as the compiled code takes them."""

    iterations: float  # infinite when only evaluations end the run
    keep_worse: bool = False
    groups: int = 1
    xi: float = 0.0
    revolution: float = 0.0
    revolt: int = 0  # an index into revolts.REVOLTS
    levy_scale: float = 0.0
    assimilation: float = 0.0  # above 0, ICA's move replaces the hawks' moves
    flight: float = 1.0  # the share of the hawks that move in an iteration


class Scratch(NamedTuple):
    """Arrays that the steps reuse. Nothing in them outlives an iteration."""

    lower: Floats
    upper: Floats
    block: Floats  # the repair's workspace
    repair: Repair
    trials: Floats
    trial_costs: Floats
    owners: Integers  # the row that each trial is for
    dives: Integers  # whether each trial is a dive, which is kept only if it is cheaper
    steps: Floats  # the Lévy steps of this iteration's dives
    means: Floats  # each group's mean position
    totals: Floats  # each group's total cost (Eq. 12)
    sizes: Integers  # of the groups


def new_scratch(problem: Problem, hawks: int, groups: int) -> Scratch:
    size = problem.lower.size
    return Scratch(
        problem.lower,
        problem.upper,
        problem.block,
        problem.repair,
        trials=np.zeros((BATCH, size)),
        trial_costs=np.zeros(BATCH),
        owners=np.zeros(BATCH, np.int64),
        dives=np.zeros(BATCH, np.int64),
        steps=np.zeros(size + hawks),
        means=np.zeros((groups, size)),
        totals=np.zeros(groups),
        sizes=np.zeros(groups, np.int64),
    )


@inlined
def elapsed_share(parameters: Parameters, progress: Progress, iteration: int) -> float:
    """t/T of Eq. 11, by whichever budget is more used up."""
    return max(iteration / parameters.iterations, progress.spent[0] / progress.limit)


@internal
def average_groups(population: Population, means: Floats, sizes: Integers) -> None:
    """The mean position of each group's members, its rabbit among them."""
    for group in range(len(sizes)):
        sizes[group] = 0
        for i in range(means.shape[1]):
            means[group, i] = 0.0
    for row in range(len(population.costs)):
        mean, x = means[population.group_of[row]], population.positions[row]
        sizes[population.group_of[row]] += 1
        for i in range(len(x)):
            mean[i] += x[i]
    for group in range(len(sizes)):
        if population.rabbits[group] != DISSOLVED:
            for i in range(means.shape[1]):
                means[group, i] /= sizes[group]


@internal
def try_trials(
    arrays: Arrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
    count: int,
) -> None:
    """Evaluate the first `count` trials, and move the hawks whose trial is accepted."""
    costs = scratch.trial_costs  # first what each trial must beat; then its cost, or infinity
    for k in range(count):
        must_gain = scratch.dives[k] or not parameters.keep_worse
        costs[k] = population.costs[scratch.owners[k]] if must_gain else np.inf
    evaluate_rows(
        arrays, progress, scratch.block, rng, scratch.repair, scratch.trials[:count], costs
    )
    for k in range(count):
        if costs[k] < np.inf:
            population.costs[scratch.owners[k]] = costs[k]
            x, trial = population.positions[scratch.owners[k]], scratch.trials[k]
            if keeps_position(scratch.repair):
                copy_into(x, trial)
            else:  # as in the published code of HHO, a hawk stays within the bounds
                for i in range(len(x)):
                    x[i] = min(max(trial[i], scratch.lower[i]), scratch.upper[i])


@inlined
def _plan_second_dives(
    scratch: Scratch, count: int, drawn: int, scale: float, rng: np.random.Generator
) -> tuple[int, int]:
    """Turn each dive's Y that was no cheaper into Z = Y + S⊙L, at the front of the trials.

    Return how many there are, and how many steps have been drawn in this iteration. All its dives
    read one sequence of steps, each starting one place further on. So the steps within a dive are
    independent, but a dive needs only one new draw, not one for each output.
    """
    size, divers = scratch.trials.shape[1], 0
    for k in range(count):
        if scratch.dives[k] and scratch.trial_costs[k] == np.inf:
            needed = max(size, drawn + 1)
            draw_dive_steps(scratch.steps[drawn:needed], scale, rng)
            drawn = needed
            y, z, steps = scratch.trials[k], scratch.trials[divers], scratch.steps[drawn - size :]
            if k != divers:
                copy_into(z, y)
            for i in range(size):
                z[i] += steps[i]
            scratch.owners[divers], scratch.dives[divers] = scratch.owners[k], True
            divers += 1
    return divers, drawn


@compiled
def fly(
    arrays: Arrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
    elapsed: float,
) -> None:
    """Move the hawks about their rabbits, in batches of trials."""
    average_groups(population, scratch.means, scratch.sizes)
    rows, count, drawn = len(population.costs), 0, 0
    for row in range(rows):
        if is_hawk(population, row) and (
            parameters.flight >= 1.0 or rng.random() < parameters.flight
        ):
            group, out, x = (
                population.group_of[row],
                scratch.trials[count],
                population.positions[row],
            )
            rabbit = population.positions[population.rabbits[group]]
            scratch.owners[count], scratch.dives[count] = row, False
            if parameters.assimilation > 0.0:
                assimilate(out, x, rabbit, parameters.assimilation, rng)
            else:
                energy = 2.0 * (2.0 * rng.random() - 1.0) * (1.0 - elapsed)  # Eq. 11
                other, second_draw = x, 0.0
                if abs(energy) >= 1.0:
                    other, second_draw = population.positions[pick(rng, 0, rows)], rng.random()
                scratch.dives[count] = hawk_move(
                    out, x, rabbit, scratch.means[group], other, scratch.lower, scratch.upper,
                    energy, rng.random(), rng.random(), second_draw,
                )  # fmt: skip
            count += 1
        if count == BATCH or row == rows - 1:
            try_trials(arrays, progress, parameters, population, scratch, rng, count)
            divers, drawn = _plan_second_dives(scratch, count, drawn, parameters.levy_scale, rng)
            try_trials(arrays, progress, parameters, population, scratch, rng, divers)
            count = 0


@compiled
def revolt(
    arrays: Arrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Perturb each hawk with the revolution probability."""
    rows, count = len(population.costs), 0
    for row in range(rows):
        if is_hawk(population, row) and rng.random() < parameters.revolution:
            copy_into(scratch.trials[count], population.positions[row])
            perturb(arrays, scratch.trials[count], parameters.revolt, rng)
            scratch.owners[count], scratch.dives[count] = row, False
            count += 1
        if count == BATCH or row == rows - 1:
            try_trials(arrays, progress, parameters, population, scratch, rng, count)
            count = 0
