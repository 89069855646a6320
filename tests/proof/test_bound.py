import json
import math
from dataclasses import replace

import numpy as np
import pytest

from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import TABLE, known_bound
from chped_dist.model.assess import assess
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import Boiler, ChpUnit, PowerUnit
from chped_dist.proof import terms
from chped_dist.proof.best_so_far import BestSoFar
from chped_dist.proof.bound import prove
from chped_dist.proof.write_known import write_table

# From another implementation of the method; chp5 and chp7 from a local solver with many starts.
REFERENCE = {
    "chp4": 9257.075,
    "chp5": 13672.834,
    "chp7": 10094.204,
    "chp24": 57825.4365,
    "chp48": 115611.7369,
    "chp84": 286870.372,
    "chp96": 233767.702,
    "chp192": 462393.511,
    "chp5e": 13672.834,
    "ed3": 8234.0717,
    "ed6": 15449.8996,
    "ed13": 17963.8292,
    "ed15": 32704.4501,
    "ed40": 121412.5355,
    "ed140": 1658002.7260,
    "eed6": 605.9984,
}
CHP24 = builtin_case("chp24").system
NOTCHED = ((0, 0), (100, 0), (100, 100), (50, 20), (0, 100))


def assert_sound(system, bound):
    assessment = assess(system, np.array(bound.dispatch))
    assert assessment.feasible
    assert assessment.cost == bound.cost >= bound.lower_bound


def unlike(system, spread=0.05):
    rng = np.random.default_rng(0)

    def moved(units, key):
        shares = rng.uniform(1 - spread, 1 + spread, len(units))
        pairs = zip(units, shares, strict=True)
        return tuple(replace(unit, **{key: getattr(unit, key) * share}) for unit, share in pairs)

    return replace(
        system,
        power_units=moved(moved(system.power_units, "linear"), "valve_frequency"),
        chp_units=moved(system.chp_units, "power_linear"),
        boilers=moved(system.boilers, "quadratic"),
    )


def repeated(system, times):
    demand = Demand(system.demand.power * times, system.demand.heat * times)
    kinds = (system.power_units, system.chp_units, system.boilers)
    return System(demand, *(units * times for units in kinds))


@pytest.mark.parametrize("name", REFERENCE)
def test_the_shipped_bound_is_the_reference_optimum(name):
    system = builtin_case(name).system
    bound = known_bound(system)
    assert bound.status == "optimal"
    assert bound.lower_bound == pytest.approx(REFERENCE[name], abs=0.01)
    assert bound.cost == pytest.approx(REFERENCE[name], abs=0.01)
    assert_sound(system, bound)


def test_the_shipped_table_is_what_its_command_writes(tmp_path):
    write_table(tmp_path / "bounds.json", time_limit=math.inf)
    fresh, shipped = (json.loads(path.read_text()) for path in (tmp_path / "bounds.json", TABLE))
    assert list(fresh) == list(shipped)
    for fingerprint, entry in fresh.items():
        if entry["case"] not in REFERENCE:  # a day's is copied; test_day_bound.py checks those
            continue
        for key in ("lower_bound", "cost"):
            assert entry[key] == pytest.approx(shipped[fingerprint][key], abs=0.003)
        assert_sound(builtin_case(entry["case"]).system, Bound.from_json(entry))


def test_an_edited_system_inherits_no_bound():
    assert known_bound(replace(CHP24, demand=Demand(2350.000001, 1250))) is None
    assert known_bound(replace(CHP24, boilers=CHP24.boilers[:-1])) is None


@pytest.mark.parametrize("bound", [Bound("infeasible", note="no"), known_bound(CHP24)])
def test_a_bound_survives_json(bound):
    assert Bound.from_json(json.loads(json.dumps(bound.to_json(), allow_nan=False))) == bound


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="Upgrade"):
        Bound.from_json({"format": 2})


WORKED = {
    "equal marginal costs at 60 and 30": (
        System(Demand(90), (PowerUnit(0, 99, quadratic=1), PowerUnit(0, 99, quadratic=2))),
        5400,
    ),
    "boilers alone": (System(Demand(heat=30), boilers=(Boiler(0, 50, 1, 2, 0.1),) * 3), 93),
    "concave twins run at 100 and 20": (
        System(Demand(120), (PowerUnit(0, 100, linear=30, quadratic=-0.1),) * 2),
        3600 - 1040,
    ),
    "a cubic, concave then convex: 0 and 30, not 15 and 15": (
        System(Demand(30), (PowerUnit(0, 50, quadratic=-1, cubic=0.02),) * 2),
        -900 + 540,
    ),
    "a valve point at 50, both signs turned": (
        System(
            Demand(55),
            (
                PowerUnit(0, 60, linear=1, valve_amplitude=-99, valve_frequency=-math.pi / 50),
                PowerUnit(0, 60, linear=2),
            ),
        ),
        60,
    ),
    "only the points 0, 50 and 100 are allowed": (
        System(
            Demand(80),
            (
                PowerUnit(0, 100, linear=1, prohibited_zones=((0, 50), (50, 100))),
                PowerUnit(0, 100, linear=3),
            ),
        ),
        140,
    ),
    "min equals max": (System(Demand(7), (PowerUnit(7, 7, 1, 2),)), 15),
    "the notch holds heat to 20": (
        System(Demand(50, 90), (), (ChpUnit(NOTCHED, heat_linear=1),), (Boiler(0, 99, 0, 3),)),
        20 + 210,
    ),
    "a saddle: one twin makes the power, the other the heat": (
        System(Demand(80, 80), (), (ChpUnit(NOTCHED, constant=5, cross=1),) * 2),
        10,
    ),
    "convex losses: P − P²/1000 = 90": (
        System(Demand(90), (PowerUnit(0, 400, linear=1),), losses=Losses(((0.001,),))),
        100,
    ),
    "power that pays is not lost beyond the formula": (
        System(Demand(90), (PowerUnit(0, 400, linear=-1),), losses=Losses(((0.001,),))),
        -100,
    ),
    "indefinite losses: twins at 100 and 0 lose nothing": (
        System(
            Demand(100),
            (PowerUnit(0, 100, linear=1),) * 2,
            losses=Losses(((0, 0.001), (0.001, 0))),
        ),
        100,
    ),
    "linear losses tell twins apart": (
        System(Demand(89), (PowerUnit(0, 200, linear=1),) * 2, losses=Losses((), (0.2, 0.1), 1)),
        100,
    ),
    "a cubic with no limit to speak of: 3P² = 300": (
        System(Demand(50), (PowerUnit(0, 1e9, cubic=1), PowerUnit(0, 99, linear=300))),
        1000 + 12000,
    ),
    "a limit that stands for no limit": (
        System(Demand(heat=30), boilers=(Boiler(0, 1e9, 0, 2, 0.1), Boiler(0, 1e9, 0, 4))),
        30 + 80,
    ),
}


@pytest.mark.parametrize(("system", "optimum"), WORKED.values(), ids=WORKED)
def test_optima_worked_by_hand(system, optimum):
    bound = prove(system, math.inf)
    assert bound.status == "optimal"
    assert optimum - 0.01 <= bound.lower_bound <= optimum
    assert_sound(system, bound)


def test_the_bound_covers_a_dispatch_that_uses_the_whole_tolerance():
    square = ((10, 10), (20, 10), (20, 20), (10, 20))
    system = System(
        Demand(70, 70),
        (PowerUnit(10, 99, linear=9e4), PowerUnit(0, 99, linear=1e4)),
        (ChpUnit(square, power_linear=7e4, heat_linear=7e4),),
        (Boiler(0, 10), Boiler(0, 99, linear=2e4)),
    )
    exact = np.array([10.0, 50, 10, 10, 10, 50])
    cheating = assess(system, exact + 0.999e-6 * np.array([-1, 0.7, -0.7, -0.7, 1, -1.3]))
    assert cheating.feasible
    assert cheating.cost < assess(system, exact).cost - 0.15
    bound = prove(system, math.inf)
    assert cheating.cost - 0.1 < bound.lower_bound <= cheating.cost
    assert bound.status == "bounded"
    assert "tolerance" in bound.note


def test_a_demand_met_only_within_the_tolerance_is_feasible():
    system = System(Demand(200.0000005), (PowerUnit(0, 100, linear=1),) * 2)
    assert_sound(system, prove(system, math.inf))


INFEASIBLE = {
    "too much power": replace(CHP24, demand=Demand(1e5, 1250)),
    "a little too much": System(Demand(200.001), (PowerUnit(0, 100),) * 2),
    "heat and no source": System(Demand(50, 5), (PowerUnit(0, 100),)),
    "in a zone": System(Demand(50), (PowerUnit(0, 100, prohibited_zones=((40, 60),)),)),
    "between sums": System(Demand(55), (PowerUnit(0, 10, prohibited_zones=((0, 10),)),) * 20),
    "in the notch": System(Demand(50, 60), chp_units=(ChpUnit(NOTCHED),)),
    "losses take too much": System(Demand(95), (PowerUnit(0, 100),), losses=Losses(((0.001,),))),
    "losses take too little": System(
        Demand(89), (PowerUnit(100, 400, linear=1),), losses=Losses(((0.001,),))
    ),
}


@pytest.mark.parametrize("system", INFEASIBLE.values(), ids=INFEASIBLE)
def test_an_infeasible_system_is_called_so(system):
    bound = prove(system, math.inf)
    assert (bound.status, bound.lower_bound, bound.dispatch) == ("infeasible", None, None)


@pytest.mark.parametrize(
    "system",
    [
        unlike(builtin_case("chp96").system),
        unlike(System(Demand(1800), CHP24.power_units)),
        replace(CHP24, chp_units=tuple(replace(u, power_linear=2) for u in CHP24.chp_units)),
    ],
    ids=["no two alike", "no heat", "cheap CHP power"],
)
def test_the_gap_closes_beyond_the_built_in_systems(system):
    bound = prove(system, math.inf)
    assert bound.status == "optimal"
    assert_sound(system, bound)


@pytest.mark.parametrize("times", [10, 104])
def test_thousands_of_units_are_bounded_to_the_tolerance(times):
    system = repeated(builtin_case("chp96").system, times)
    bound = prove(system, math.inf)
    assert_sound(system, bound)
    assert bound.cost <= times * REFERENCE["chp96"]
    assert bound.gap < 0.002 * times


def test_wherever_time_runs_out_the_result_is_valid(run_out_after):
    outcomes = set()
    for readings in [*range(16), *range(16, 75, 6)]:
        run_out_after(readings)
        bound = prove(CHP24, 1000)
        outcomes.add((bound.status, bound.dispatch is not None))
        assert bound.status == "optimal" or "time limit of 1000 s" in bound.note
        assert (bound.lower_bound or 0) <= REFERENCE["chp24"]
        if bound.dispatch:
            assert_sound(CHP24, bound)
    assert outcomes >= {("none", False), ("bounded", False), ("bounded", True)}


def test_progress_is_valid_all_along(monkeypatch):
    monkeypatch.setattr("chped_dist.proof.best_so_far.PROGRESS_EVERY", 0)
    seen = []
    final = prove(CHP24, math.inf, on_progress=seen.append)
    bounds = [bound.lower_bound for bound in seen if bound.lower_bound is not None]
    assert len(set(bounds)) > 5
    assert bounds == sorted(bounds)
    assert bounds[-1] <= final.lower_bound


def test_too_many_valve_points_give_a_weaker_bound_and_the_reason(monkeypatch):
    monkeypatch.setattr(terms, "MOST_VALVE_POINTS", 50)
    bound = prove(CHP24, math.inf)
    assert bound.status == "bounded"
    assert "valve" in bound.note
    assert 57000 < bound.lower_bound < REFERENCE["chp24"]
    assert_sound(CHP24, bound)


def test_a_solver_bound_over_a_feasible_cost_is_not_believed():
    best = BestSoFar(CHP24, None, by_prices=57000.0, by_solver=math.inf)
    best.offer(np.array(known_bound(CHP24).dispatch))
    bound = best.bound("")
    assert (bound.status, bound.lower_bound) == ("bounded", 57000)
    assert "contradicted" in bound.note


@pytest.mark.parametrize("by_prices", [REFERENCE["chp24"] + 0.001, math.inf])
def test_nor_is_a_price_bound(by_prices):
    best = BestSoFar(CHP24, None, by_prices=by_prices, by_solver=57000.0)
    best.offer(np.array(known_bound(CHP24).dispatch))
    bound = best.bound("")
    assert (bound.status, bound.lower_bound, bound.cost) == ("none", None, known_bound(CHP24).cost)
    assert "contradicted" in bound.note
