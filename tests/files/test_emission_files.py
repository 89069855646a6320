import pytest
from systems import random_day, random_system, with_emissions

from chped_dist import InputError, check_dispatches, solve
from chped_dist.files.cases import export
from chped_dist.files.cases.load import case_to_mapping, load_case
from chped_dist.model.case import Case

FORMS = {"yaml": "copy.yaml", "json": "copy.json", "xlsx": "copy.xlsx", "csv": "copy"}
TWO_UNITS = """
demand: {power: 100}
power_units:
  - {min: 0, max: 100, linear: 1, emission: {linear: 3, exp_amplitude: 0.5, exp_rate: RATE}}
  - {min: 0, max: 100, linear: 2, emission: {constant: 10, quadratic: 0.01}}
"""


@pytest.fixture
def plant(write):
    return write("plant.yaml", TWO_UNITS.replace("RATE", "0.02"))


@pytest.mark.parametrize("form", FORMS)
def test_emissions_come_back_from_every_form(tmp_path, form):
    for seed in range(6):
        system = with_emissions((random_day(seed, 3) if seed % 2 else random_system(seed))[0], seed)
        path = tmp_path / FORMS[form]
        export.write(case_to_mapping(Case("plant", system)), path, form, overwrite=True)
        assert load_case(path).system == system


def test_an_exponent_that_overflows_is_refused_with_its_unit(write):
    with pytest.raises(InputError, match=r"unit P1.*exponent is 800 at an output of 100"):
        load_case(write("plant.yaml", TWO_UNITS.replace("RATE", "8")))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("case=chp4 objective=front", "objective=front needs emissions"),
        ("case=chp4 case.emission_cap=5", "needs emissions"),
        ("case=chp4 case.emission_price=5", "needs emissions"),
        ("case=eed6 case.emission_price=-1", "emission_price"),
        ("case=chp5e case.emission_cap=1", r"least possible emission, which is 1\.180098"),
        ("case=eed6 case.emission_cap=0.2 objective=front", "Leave out emission_price"),
        ("case=eed6 objective=fronts", "Did you mean front"),
        ("case=eed6 objective=front algorithm=hho", "Hho cannot search for a Pareto front"),
        ("case=eed6 objective=front algorithm.front_size=1", "front_size must be"),
        ("case=eed6 algorithm=nsga2", "Add objective=front"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(overrides, message):
    with pytest.raises(InputError, match=message):
        solve(*overrides.split())


def test_check_gives_the_emission_and_compares_a_claim(plant, write):
    # 3·50 + 0.5·e + 10 + 25
    table = write("t.csv", "output,right,low\nP1,50,50\nP2,50,50\nEmission (kg/h),186.36,180\n")
    right, low = check_dispatches(plant, table)
    assert right.emission == pytest.approx(186.3591409, abs=1e-7)
    assert (right.claimed_emission, right.warnings, right.fuel_cost) == (186.36, (), 150)
    assert low.warnings == ("the claimed emission is 6.3591 under the true one",)


def test_check_holds_a_dispatch_to_the_cap_but_for_its_rounding(plant, write):
    table = write("t.csv", "output,near,over\nP1,50.00,50.10\nP2,50.00,49.90\n")
    near, over = check_dispatches(plant, table, overrides=["case.emission_cap=186.359"])
    assert (near.feasible, over.feasible) == (True, False)
    assert [breach.unit for breach in over.breaches] == ["emission"]


def test_check_adds_the_price_and_knows_a_claim_of_fuel_alone(plant, write):
    table = write("t.csv", "output,a,b\nP1,50,50\nP2,50,50\ncost,522.72,150\n")
    whole, fuel = check_dispatches(plant, table, overrides=["case.emission_price=2"])
    assert (whole.cost, whole.warnings) == (pytest.approx(522.71828), ())
    assert fuel.warnings == ("the claim is the fuel cost, without the price on emissions",)


@pytest.mark.parametrize(
    "text",
    [
        "hour,P1,P2\n1,50,50\n2,50,50\nTotal emission,372.72\n",
        "hour,P1,P2,emission\n1,50,50,186.36\n2,50,50,186.36\n",
    ],
)
def test_a_days_claimed_emission_is_its_total(plant, write, text):
    day = ["case.demand.power=[100,100]"]
    [check] = check_dispatches(plant, write("t.csv", text), overrides=day)
    assert (check.claimed_emission, check.claimed_cost, check.warnings) == (372.72, None, ())
