"""ICHHO's steps for a whole flock: the hawks' moves and dives, and the revolution."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.evaluation import Ledger, copy_into, evaluate_rows
from chped_dist.model.kernels.tables import Tables
from chped_dist.model.system import Floats, Integers
from chped_dist.search.groups import DISSOLVED, Flock, is_hawk
from chped_dist.search.moves import assimilate, draw_dive_steps, hawk_move, pick
from chped_dist.search.revolts import perturb

BATCH = 128  # trials made before they are priced; few enough to stay in the CPU's cache


class Rules(NamedTuple):
    """An algorithm's parameters as the compiled code takes them."""

    iterations: float  # infinite when only evaluations end the run
    spread: bool
    keep_worse: bool
    xi: float = 0.0
    revolution: float = 0.0
    revolt: int = 0  # a place in revolts.REVOLTS
    levy_scale: float = 0.0
    assimilation: float = 0.0  # above 0, ICA's move replaces the hawks' moves
    flight: float = 1.0  # the share of the hawks that move in an iteration


class Scratch(NamedTuple):
    """Arrays that the steps reuse. Nothing in them outlives an iteration."""

    lower: Floats
    upper: Floats
    block: Floats
    trials: Floats
    trial_costs: Floats
    owners: Integers  # the row that each trial is for
    dives: Integers
    steps: Floats
    means: Floats
    totals: Floats
    sizes: Integers


def new_scratch(lower: Floats, upper: Floats, block: Floats, hawks: int, groups: int) -> Scratch:
    return Scratch(
        lower,
        upper,
        block,
        trials=np.zeros((BATCH, lower.size)),
        trial_costs=np.zeros(BATCH),
        owners=np.zeros(BATCH, np.int64),
        dives=np.zeros(BATCH, np.int64),
        steps=np.zeros(lower.size + hawks),
        means=np.zeros((groups, lower.size)),
        totals=np.zeros(groups),
        sizes=np.zeros(groups, np.int64),
    )


@inlined
def progress(rules: Rules, ledger: Ledger, iteration: int) -> float:
    """t/T of Eq. 11, by whichever budget is more used up."""
    return max(iteration / rules.iterations, ledger.spent[0] / ledger.limit)


@internal
def average_groups(flock: Flock, means: Floats, sizes: Integers) -> None:
    """The mean position of each group's members, its rabbit among them."""
    for group in range(len(sizes)):
        sizes[group] = 0
        for i in range(means.shape[1]):
            means[group, i] = 0.0
    for row in range(len(flock.costs)):
        mean, x = means[flock.group_of[row]], flock.positions[row]
        sizes[flock.group_of[row]] += 1
        for i in range(len(x)):
            mean[i] += x[i]
    for group in range(len(sizes)):
        if flock.rabbits[group] != DISSOLVED:
            for i in range(means.shape[1]):
                means[group, i] /= sizes[group]


@internal
def try_trials(
    tables: Tables,
    ledger: Ledger,
    rules: Rules,
    flock: Flock,
    scratch: Scratch,
    rng: np.random.Generator,
    count: int,
) -> None:
    """Price the first `count` trials, and move the hawks whose trial is accepted."""
    costs = scratch.trial_costs
    for k in range(count):
        must_gain = scratch.dives[k] or not rules.keep_worse
        costs[k] = flock.costs[scratch.owners[k]] if must_gain else np.inf
    evaluate_rows(tables, ledger, scratch.block, rng, rules.spread, scratch.trials[:count], costs)
    for k in range(count):
        if costs[k] < np.inf:
            flock.costs[scratch.owners[k]] = costs[k]
            copy_into(flock.positions[scratch.owners[k]], scratch.trials[k])


@inlined
def _plan_second_dives(
    scratch: Scratch, count: int, drawn: int, scale: float, rng: np.random.Generator
) -> tuple[int, int]:
    """Turn each refused Y into Z = Y + S⊙L, at the front of the trials.

    The divers of an iteration read one fresh sequence of steps, each from one place further on:
    every diver has independent steps, for one new draw instead of one per output.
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
    tables: Tables,
    ledger: Ledger,
    rules: Rules,
    flock: Flock,
    scratch: Scratch,
    rng: np.random.Generator,
    elapsed: float,
) -> None:
    """Move the hawks about their rabbits."""
    average_groups(flock, scratch.means, scratch.sizes)
    rows, count, drawn = len(flock.costs), 0, 0
    for row in range(rows):
        if is_hawk(flock, row) and (rules.flight >= 1.0 or rng.random() < rules.flight):
            group, out, x = flock.group_of[row], scratch.trials[count], flock.positions[row]
            rabbit = flock.positions[flock.rabbits[group]]
            scratch.owners[count], scratch.dives[count] = row, False
            if rules.assimilation > 0.0:
                assimilate(out, x, rabbit, rules.assimilation, rng)
            else:
                energy = 2.0 * (2.0 * rng.random() - 1.0) * (1.0 - elapsed)  # Eq. 11
                other, second = x, 0.0
                if abs(energy) >= 1.0:
                    other, second = flock.positions[pick(rng, 0, rows)], rng.random()
                scratch.dives[count] = hawk_move(
                    out, x, rabbit, scratch.means[group], other, scratch.lower, scratch.upper,
                    energy, rng.random(), rng.random(), second,
                )  # fmt: skip
            count += 1
        if count == BATCH or row == rows - 1:
            try_trials(tables, ledger, rules, flock, scratch, rng, count)
            divers, drawn = _plan_second_dives(scratch, count, drawn, rules.levy_scale, rng)
            try_trials(tables, ledger, rules, flock, scratch, rng, divers)
            count = 0


@compiled
def revolt(
    tables: Tables,
    ledger: Ledger,
    rules: Rules,
    flock: Flock,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Perturb each hawk with the revolution probability."""
    rows, count = len(flock.costs), 0
    for row in range(rows):
        if is_hawk(flock, row) and rng.random() < rules.revolution:
            copy_into(scratch.trials[count], flock.positions[row])
            perturb(tables, scratch.trials[count], rules.revolt, rng)
            scratch.owners[count], scratch.dives[count] = row, False
            count += 1
        if count == BATCH or row == rows - 1:
            try_trials(tables, ledger, rules, flock, scratch, rng, count)
            count = 0
