"""Whether figures can be dispatches at all. Each function takes a row for each dispatch.

An algorithm that fails misses a balance, or leaves the one output that closes it out of range.
A table that is misread puts many figures where no algorithm would.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from chped_dist.files.cells.labels import counts_up, is_numbered, summary_kind
from chped_dist.model.errors import quoted
from chped_dist.model.system import Floats, System

FAR = 0.2  # of a limit, beyond it
MANY = 0.1  # of a dispatch's figures
BALANCED = 0.01  # of the demand

Flags = NDArray[np.bool_]


def outside(system: System, values: Floats, share: float = 0) -> Flags:
    """By dispatch, period and output: beyond the limits by that share. A unit at 0 is just off."""
    (lower, upper), x = system.box, values.reshape(len(values), system.periods, -1)
    under, over = (0.5 + share * np.maximum(abs(limit), upper / 4) for limit in (lower, upper))
    return np.asarray(((x < lower - under) | (x > upper + over)) & ((x != 0) | (share == 0)))


def senseless(system: System, values: Floats) -> Flags:
    far, capacity = outside(system, values, FAR), np.abs(system.box).max(axis=0).sum()
    is_scattered = (far.any(axis=1).sum(axis=1) > 1) & (far.mean(axis=(1, 2)) >= MANY)
    is_tiny = abs(values).sum(axis=1) < 0.02 * system.demands.sum()  # per unit, or in GW
    return np.asarray(is_scattered | is_tiny | (abs(values).max(axis=1) > 2 * capacity))


def balanced(system: System, values: Floats) -> Flags:
    x, is_met = values.reshape(len(values), system.periods, -1), np.ones(len(values), bool)
    for balance in system.balances:
        own, (matrix, linear, constant) = x[..., balance.outputs], balance.loss_terms
        lost = constant + own @ linear + ((own @ matrix * own).sum(axis=2) if matrix.size else 0)
        inflows = x[..., balance.flows] * balance.signs
        error = own.sum(axis=2) + inflows.sum(axis=2) - lost - balance.demands
        size = balance.demands + abs(inflows).sum(axis=2)  # an area may have no demand
        is_met &= (abs(error) <= BALANCED * size).all(axis=1)
    return is_met


def _could_sum_up(line: Floats, runs: Floats) -> bool:
    """Whether it is one of the runs, or a statistic of each output, perhaps in whole numbers."""
    kinds = [*runs, *(of(runs, axis=0) for of in (np.mean, np.median, np.min, np.max, np.sum))]
    return bool((abs(np.array(kinds) - line).max(axis=1) <= 0.5).any())


def doubts(system: System, names: Sequence[str], values: Floats) -> list[str]:
    """Why these may not be the runs that the table's author meant."""
    if (wrong := senseless(system, values)).mean() > 0.5:
        run, (lower, upper) = int(wrong.argmax()), system.box
        x = system.by_period(values[run])
        period, worst = divmod(int(np.maximum(lower - x, x - upper).argmax()), len(lower))
        return [
            f"{wrong.sum():,} of {len(values):,} dispatches are far from what the units can do: "
            f"{quoted(names[run])} has {system.labels[worst]} = {x[period, worst]:g}, for limits "
            f"of {lower[worst]:g} to {upper[worst]:g}. Is the table for this case, and in MW?"
        ]
    # A summary in another language is told by its place, and one with no label by its figures.
    own = [name.rpartition(": ")[2] for name in names]
    if all(summary_kind(name) == "average" for name in own):
        return [f"{quoted(own[0])} is a summary of runs, and the table holds none of them."]
    words = [name for name in own if not is_numbered(name)]
    numbered = [name for name in own if is_numbered(name)]
    advice = "Call a summary Mean or remove it; give a run its number in a column `run`."
    if 0 < len(words) <= len(numbered) > 2 and counts_up(numbered):
        runs = values[list(map(is_numbered, own))]
        for name, line, is_wrong in zip(own, values, wrong, strict=True):
            if name in words and (is_wrong or _could_sum_up(line, runs)):
                return [
                    f"{quoted(name)} could be a run, or a summary of the numbered ones. {advice}"
                ]
    for run in range(max(3, len(values) - 5), len(values)):
        before, has_number = values[:run], own[run] in numbered and "dispatch " not in own[run]
        for kind, summary in (("mean", before.mean(axis=0)), ("sum", before.sum(axis=0))):
            if (
                abs(values[run] - summary).max() < before.std(axis=0).max() / 1000
                and not has_number
            ):
                return [f"{quoted(names[run])} is the {kind} of those before it. {advice}"]
    return []
