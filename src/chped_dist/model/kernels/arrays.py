"""A system as flat arrays, for compiled code."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chped_dist.model.periods import stretched_ramps
from chped_dist.model.system import Floats, Integers, Region, System

# The columns of SystemArrays.outputs. A CHP unit's constant and cross term are in its O row.
LOWER, UPPER, CONSTANT, LINEAR, QUADRATIC, CUBIC, AMPLITUDE, FREQUENCY, PHASE, CROSS = range(10)
E_CONSTANT, E_LINEAR, E_QUADRATIC, E_AMPLITUDE, E_RATE = range(10, 15)  # then its emission's
# The columns of SystemArrays.slabs: a trapezoid's heats, and its sides' power at BOTTOM and slope.
BOTTOM, TOP, LEFT, LEFT_SLOPE, RIGHT, RIGHT_SLOPE = range(6)
UP, DOWN, INITIAL = range(3)  # the columns of DayArrays.ramps

PENALTY = 1e6  # $/h per MW or MWth of imbalance, as in the paper


class Cap(NamedTuple):
    """With excess = emission − tilt·cost − limit above 0, a dispatch pays fine + price·excess.

    The case's cap has no tilt. A front's search tilts one of its own to aim at a part of the front.
    """

    limit: float = math.inf
    tilt: float = 0.0
    price: float = 0.0
    fine: float = 0.0


class SystemArrays(NamedTuple):
    powers: int  # outputs [0, powers) are P
    generators: int  # [powers, generators) are O; a unit's H is `chps` places after its O
    chps: int
    size: int
    power_demand: float  # with the constant loss
    heat_demand: float
    outputs: Floats
    gap_starts: Integers  # power unit i may not run in gaps[gap_starts[i] : gap_starts[i + 1]]
    gaps: Floats
    slab_starts: Integers  # likewise, the trapezoids that make up each CHP unit's region
    slabs: Floats
    lossy: bool
    loss_matrix: Floats
    loss_vector: Floats
    reference_point: Floats  # a feasible dispatch for the repair to fall back on, or empty
    emission_price: float
    cap: Cap


class DayArrays(NamedTuple):
    period: SystemArrays  # its own demand and reference point are not used
    periods: int
    demands: Floats  # a row for each period: power with the constant loss, and heat
    ramps: Floats  # as System.ramps, but see stretched_ramps
    reference: Floats  # a feasible schedule; empty if none is known


Arrays = SystemArrays | DayArrays


def period_of(arrays: Arrays) -> SystemArrays:
    return arrays.period if isinstance(arrays, DayArrays) else arrays


def with_emission_terms(arrays: Arrays, price: float, cap: Cap) -> Arrays:
    period = period_of(arrays)._replace(emission_price=float(price), cap=Cap(*map(float, cap)))
    return arrays._replace(period=period) if isinstance(arrays, DayArrays) else period


def day_arrays_of(system: System, reference: Sequence[float]) -> DayArrays:
    demands = system.demands + np.array([system.loss_terms[2], 0.0])
    schedule = np.array(reference, dtype=float)
    return DayArrays(arrays_of(system), system.periods, demands, stretched_ramps(system), schedule)


def slabs_of(region: Region) -> list[tuple[float, ...]]:
    """Cut a simple polygon at its corners' heats into trapezoids."""
    edges = [sorted(edge, key=lambda corner: corner[1]) for edge in pairwise([*region, region[0]])]
    slabs: list[tuple[float, ...]] = []
    for bottom, top in pairwise(sorted({heat for _, heat in region})):
        sides = []
        for (p0, h0), (p1, h1) in edges:
            if h0 <= bottom and top <= h1:
                slope = (p1 - p0) / (h1 - h0)
                sides.append((p0 + slope * (bottom - h0), slope))
        sides.sort(key=lambda side: side[0] + side[1] * (top - bottom) / 2)
        pairs = zip(sides[::2], sides[1::2], strict=True)
        slabs += [(bottom, top, *left, *right) for left, right in pairs]
    return slabs


def ragged(groups: list[list], columns: int) -> tuple[Integers, Floats]:
    """Lists of rows as one array, and where each list starts in it."""
    starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    rows = np.array([row for group in groups for row in group], dtype=float)
    return starts, rows.reshape(-1, columns)


def arrays_of(system: System) -> SystemArrays:
    chps, powers, cut = system.chp_units, len(system.power_units), system.generators
    outputs = np.zeros((len(system.outputs), E_RATE + 1))
    outputs[:, LOWER], outputs[:, UPPER] = system.box
    outputs[:, CONSTANT:CUBIC] = [
        *((u.constant, u.linear, u.quadratic) for u in system.power_units),
        *((u.constant, u.power_linear, u.power_quadratic) for u in chps),
        *((0.0, u.heat_linear, u.heat_quadratic) for u in chps),
        *((u.constant, u.linear, u.quadratic) for u in system.boilers),
    ]
    for row, u in zip(outputs, system.power_units, strict=False):
        row[CUBIC:CROSS] = u.cubic, abs(u.valve_amplitude), abs(u.valve_frequency) / math.pi, u.min
    outputs[powers:cut, CROSS] = [u.cross for u in chps]
    outputs[:, E_CONSTANT:] = system.emissions
    gaps = [[(a[1], b[0]) for a, b in pairwise(u.ranges)] for u in system.power_units]
    matrix, vector, constant = system.loss_terms
    return SystemArrays(
        powers,
        cut,
        len(chps),
        len(outputs),
        float(system.demands[0, 0] + constant),
        float(system.demands[0, 1]),
        outputs,
        *ragged(gaps, 2),
        *ragged([slabs_of(u.region) for u in chps], RIGHT_SLOPE + 1),
        bool(matrix.any() or vector.any()),
        np.array(matrix),
        np.array(vector),
        np.zeros(0),
        float(system.emission_price or 0.0),
        _cap_of(system),
    )


def _cap_of(system: System) -> Cap:
    """The emission of an average MW above the cap is penalised like a MW of imbalance."""
    if (cap := system.emission_cap) is None:
        return Cap()
    supply = max(math.fsum(np.abs(system.demands).ravel()), 1.0)
    return Cap(cap - 1e-11 * abs(cap), 0.0, PENALTY * supply / (abs(cap) or 1.0), PENALTY)
