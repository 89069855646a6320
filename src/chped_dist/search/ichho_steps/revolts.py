"""The ways in which the revolution, which the paper does not define, can perturb a hawk."""

import numpy as np

from chped_dist.model.kernels.arrays import LOWER, UPPER, DayArrays, SystemArrays
from chped_dist.model.kernels.compiling import by_first_argument, inlined
from chped_dist.model.kernels.lookup import period_at
from chped_dist.model.system import Floats
from chped_dist.search.ichho_steps.moves import normal, pick

REVOLTS = ("unit", "redraw", "gaussian")
UNIT, REDRAW, GAUSSIAN = range(3)

SMALL_STEP_SHARE = 0.4  # of the `unit` revolts; the others draw the output again
LONGEST_SMALL_STEP = 0.2  # as a share of the output's range
GAUSSIAN_SHARE = 0.05  # of the outputs, which a `gaussian` revolt changes
GAUSSIAN_WIDTH = 0.1  # its standard deviation, as a share of the output's range


@inlined
def _perturb_period(arrays: SystemArrays, x: Floats, kind: int, rng: np.random.Generator) -> None:
    outputs = arrays.outputs
    for _ in range(max(1, round(GAUSSIAN_SHARE * arrays.size)) if kind == GAUSSIAN else 1):
        i = pick(rng, 0, arrays.size)
        span = outputs[i, UPPER] - outputs[i, LOWER]
        if kind == GAUSSIAN:
            x[i] += GAUSSIAN_WIDTH * span * normal(rng)
        elif kind == UNIT and rng.random() < SMALL_STEP_SHARE:
            u = 2.0 * rng.random() - 1.0
            x[i] += LONGEST_SMALL_STEP * span * u * u * u
        else:
            x[i] = outputs[i, LOWER] + span * rng.random()
        if kind == UNIT and arrays.generators <= i < arrays.generators + arrays.chps:
            # Heat alone cannot follow a slanted side of a region, so power goes to a side too.
            power = i - arrays.chps
            x[power] = outputs[power, LOWER if rng.random() < 0.5 else UPPER]


@inlined
def _perturb_day(day: DayArrays, x: Floats, kind: int, rng: np.random.Generator) -> None:
    """One period is perturbed, and the repair carries that on to the next as the ramps demand."""
    t = pick(rng, 0, day.periods)
    _perturb_period(period_at(day.hourly, day.period, t), x[t * day.period.size :], kind, rng)


perturb = by_first_argument(_perturb_period, DayArrays, _perturb_day)
