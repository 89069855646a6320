"""Ramps that just reach an edge: bounds and searches must agree with the feasibility tolerance."""

import json
import math

import numpy as np
import pytest
from edge_cases import edge_case

from chped_dist import solve
from chped_dist.model.assess import assess
from chped_dist.model.periods import as_one_period
from chped_dist.model.units import PowerUnit
from chped_dist.proof.best_so_far import BestSoFar
from chped_dist.proof.bound import prove
from chped_dist.proof.closing import close_gap
from chped_dist.proof.day.cells import CellGrid, separate_losses
from chped_dist.proof.day.decomposition import Split
from chped_dist.proof.day.feasibility import find_feasibility
from chped_dist.proof.highs import no_hurry
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

# In floats 128.3 - 28.3 is just above 100.
RAMP_MEETS_ZONE = """
demand: {power: 200}
power_units:
  - {min: 50, max: 200, linear: 30, prohibited_zones: [[100, 125]],
     initial: 128.3, ramp_up: 40, ramp_down: 28.3}
  - {min: LEAST, max: 150, linear: 10}
"""


@pytest.mark.parametrize("least", ["20", "90"])
def test_a_ramp_reaches_a_zones_edge(chped, write, least):
    path = write("edge.yaml", RAMP_MEETS_ZONE.replace("LEAST", least))
    bound = json.loads(chped("bound", path, "--json", "--time-limit", 1e9)[1])
    assert (bound["status"], bound["lower_bound"]) == (
        "optimal",
        pytest.approx(3999.995, abs=0.005),
    )
    assert bound["dispatch"] == pytest.approx({"P1": 100, "P2": 100})
    for algorithm in ("ichho", "ichho_plus", "hho", "ica", "de"):
        found = solve(f"algorithm={algorithm}", "algorithm.iterations=3", case_file=path)
        assert (found.feasible, found.cost) == (True, pytest.approx(4000)), algorithm


@pytest.mark.parametrize(
    ("zones", "points"),
    [
        (((10 - 1e-14, 90),), [10]),
        (((5, 50 + 1e-6), (50 - 0.9e-6, 90)), [50]),
        (((5, 50 + 1e-6), (50 - 1.1e-6, 90)), []),
        (((5, 80 + 1e-7), (70, 80 + 2e-7), (80, 99)), [80]),
        (((5, 80 + 3e-6),), []),
    ],
)
def test_zones_that_just_overlap_leave_the_point_that_is_feasible(zones, points):
    ranges = PowerUnit(10, 80, prohibited_zones=zones).ranges
    assert np.ravel(ranges) == pytest.approx(np.repeat(points, 2), abs=1e-6)


@pytest.mark.parametrize(("periods", "count"), [(1, 64), (2, 12), (3, 8)])
@pytest.mark.parametrize("short", [0, 5e-7])
def test_bounds_and_searches_keep_the_edges(periods, count, short):
    on_edges = found_too = 0
    for seed in range(count):
        system, witness = edge_case(seed, periods, short)
        known = assess(system, witness)
        assert known.feasible, seed
        bound = prove(system, math.inf)
        assert (bound.status, bound.lower_bound <= known.cost) == ("optimal", True), seed
        assert assess(system, np.array(bound.dispatch)).feasible, seed
        reference = () if as_one_period(system) else find_feasibility(system, no_hurry(math.inf))[0]
        found = run(Plan(system, IchhoPlus(hawks=60, iterations=40), reference=reference))
        assert found.assessment.feasible and found.assessment.cost >= bound.lower_bound, seed
        on_edges += known.cost < bound.cost + 0.01
        found_too += found.assessment.cost < known.cost + 0.05
    # The edges must be the optimum, or a bound without them would pass.
    assert on_edges >= 0.8 * count
    assert found_too >= (0.95 * count if short else count)


@pytest.mark.parametrize("periods", [1, 2])
def test_no_bound_loses_an_edge_that_takes_the_tolerance_of_a_ramp_and_a_limit(periods):
    for seed in range(12):
        system, witness = edge_case(seed, periods, 1.9e-6)
        known = assess(system, witness)
        assert known.feasible, seed
        best = BestSoFar(system, None)
        close_gap(best, no_hurry(math.inf))
        assert best.lower <= known.cost, seed
        assert not find_feasibility(system, no_hurry(math.inf)).unserved, seed
        centres = system.by_period(witness)[:, : system.generators]
        cells = CellGrid(system, separate_losses(system, centres), 1.0).cells(
            np.tile([20.0, 10.0], (periods, 1))
        )
        assert Split(cells).bound(lambda: None) <= known.cost, seed
