"""The compiled cost formulas, each for one number or for a vector of lanes."""

from chped_dist.model import exponential, sine
from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    CONSTANT,
    CROSS,
    CUBIC,
    E_AMPLITUDE,
    E_CONSTANT,
    E_LINEAR,
    E_QUADRATIC,
    E_RATE,
    FREQUENCY,
    LINEAR,
    PHASE,
    QUADRATIC,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.lanes import Lanes, filled, load
from chped_dist.model.system import Floats

abs_sine = inlined(sine.abs_sine)
exp = inlined(exponential.exp)


@inlined
def quadratic_cost(outputs: Floats, i: int, x: Lanes) -> Lanes:
    return outputs[i, CONSTANT] + x * (outputs[i, LINEAR] + x * outputs[i, QUADRATIC])


@inlined
def power_cost(outputs: Floats, i: int, x: Lanes) -> Lanes:
    slope = outputs[i, LINEAR] + x * (outputs[i, QUADRATIC] + x * outputs[i, CUBIC])
    valve = outputs[i, AMPLITUDE] * abs_sine(outputs[i, FREQUENCY] * (x - outputs[i, PHASE]))
    return outputs[i, CONSTANT] + x * slope + valve


@inlined
def chp_cost(outputs: Floats, i: int, j: int, power: Lanes, heat: Lanes) -> Lanes:
    """The cost of the unit whose O is output i and whose H is output j."""
    apart = quadratic_cost(outputs, i, power) + quadratic_cost(outputs, j, heat)
    return apart + outputs[i, CROSS] * power * heat


@inlined
def emission(outputs: Floats, i: int, x: Lanes) -> Lanes:
    total = outputs[i, E_CONSTANT] + x * (outputs[i, E_LINEAR] + outputs[i, E_QUADRATIC] * x)
    if outputs[i, E_AMPLITUDE] != 0.0:
        total = total + outputs[i, E_AMPLITUDE] * exp(outputs[i, E_RATE] * x)
    return total


@internal
def emission_change(outputs: Floats, i: int, old: float, new: float) -> float:
    return emission(outputs, i, new) - emission(outputs, i, old)


@inlined
def block_emission(outputs: Floats, block: Floats, periods: int) -> Lanes:
    total = filled(0.0)
    for t in range(periods):
        for i in range(len(outputs)):
            total = total + emission(outputs, i, load(block, t * len(outputs) + i))
    return total


@inlined
def block_cost(arrays: SystemArrays, block: Floats) -> Lanes:
    """The fuel cost of the dispatch in each column."""
    total = filled(0.0)
    for i in range(arrays.powers):
        total = total + power_cost(arrays.outputs, i, load(block, i))
    for i in range(arrays.powers, arrays.generators):
        j = i + arrays.chps
        total = total + chp_cost(arrays.outputs, i, j, load(block, i), load(block, j))
    for i in range(arrays.generators + arrays.chps, arrays.size):
        total = total + quadratic_cost(arrays.outputs, i, load(block, i))
    return total


@inlined
def dispatch_cost(arrays: SystemArrays, x: Floats) -> float:
    total = 0.0
    for i in range(arrays.powers):
        total += power_cost(arrays.outputs, i, x[i])
    for i in range(arrays.powers, arrays.generators):
        total += chp_cost(arrays.outputs, i, i + arrays.chps, x[i], x[i + arrays.chps])
    for i in range(arrays.generators + arrays.chps, arrays.size):
        total += quadratic_cost(arrays.outputs, i, x[i])
    for i in range(arrays.size if arrays.emission_price else 0):
        total += arrays.emission_price * emission(arrays.outputs, i, x[i])
    return total
