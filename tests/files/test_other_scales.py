"""Figures that seem to be on another scale, and keys for what the model leaves out."""

import pytest

from chped_dist import InputError, export_case, prove_bound
from chped_dist.api.cases import open_case
from chped_dist.files.cases.load import load_case
from chped_dist.files.cases.mapping import system_from_mapping, system_to_mapping

PER_UNIT = """demand: {power: 300}
power_units: [{min: 10, max: 200, linear: 10}, {min: 10, max: 200, linear: 12}]
losses: {quadratic: [[0.0017, 0], [0, 0.0014]]}
"""
WIND = "wind: {scale: %s, shape: 2, cut_in: 3, rated_speed: 16, cut_out: 1e9}"
SOLAR = "solar: {log_mean: %s, log_sigma: 0.6, standard: %s, knee: 0.1}"


def with_unit(write, fields):
    return write("a.yaml", f"demand: {{power: [5, 6]}}\npower_units:\n  - {{min: 0, {fields}}}")


@pytest.mark.parametrize("demand", ["300", "100"])
def test_per_unit_losses_without_a_base_are_refused(write, demand):
    with pytest.raises(InputError, match=r"losses: .* case.losses.base=100"):
        load_case(write("a.yaml", PER_UNIT.replace("300", demand)))


def test_so_is_their_table(write):
    write("case/demand.csv", "power\n100\n")
    write("case/power_units.csv", "min,max,linear\n10,200,10\n10,200,12\n")
    write("case/losses.csv", "0.0017,0\n0,0.0014\n")
    with pytest.raises(InputError, match=r"case.losses.base=100"):
        load_case("case")


def test_the_base_may_stand_in_the_file_or_on_the_command_line(write):
    path = write("a.yaml", PER_UNIT.replace("losses: {", "losses: {base: 100, "))
    assert prove_bound(path, 1e9).cost == pytest.approx(3209.87, abs=0.005)
    overridden = open_case(write("b.yaml", PER_UNIT), ["case.losses.base=100"])
    assert overridden.system == load_case(path).system


def test_high_losses_that_are_meant_are_read_and_can_be_stored(write):
    system = open_case(write("a.yaml", PER_UNIT), ["case.losses.base=1"]).system
    assert system.losses.quadratic == ((0.0017, 0), (0, 0.0014))
    assert system_from_mapping(system_to_mapping(system)) == system


@pytest.mark.parametrize("name", ["copy.yaml", "copy.json", "copy.xlsx", "copy"])
def test_their_export_is_read_again(write, name):
    path = write("a.yaml", PER_UNIT.replace("losses: {", "losses: {base: 1, "))
    export_case(path, name)
    assert load_case(name).system == load_case(path).system


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("max: 30, scenarios: [2000, 6000]", "200 times the rated power"),
        ("max: 30, scenarios: [[10], [20, 95]]", "scenarios has 95"),
        ("max: 30, scenarios: [0.2, 0.9]", "seem to be shares"),
        (f"max: 30, {WIND % 900}", "wind.scale is 56.2 times wind.rated_speed"),
        (f"max: 30, {SOLAR % (6, 1)}", "is 403 times solar.standard"),
        (f"max: 30, {SOLAR % (-0.5, 1000)}", "is 0.000607 times solar.standard"),
    ],
)
def test_uncertain_power_on_another_scale_than_the_rating(write, fields, message):
    with pytest.raises(InputError, match=rf"unit P1 \(line 3\): .*{message}"):
        load_case(with_unit(write, fields))


@pytest.mark.parametrize(
    "fields",
    [
        "max: 30, scenarios: [0, 45]",
        "max: 30, scenarios: [0]",
        "max: 0.9, scenarios: [0.2, 0.9]",
        "max: [1, 30], scenarios: [10, 28]",
        "max: 30, scenarios: [[0.1], [20]]",
        f"max: 30, {WIND % 9}",
        f"max: 30, {SOLAR % ('[-9, 6]', 800)}",
        f"max: 0, {SOLAR % (6, 1)}",
    ],
)
def test_calm_hours_nights_and_outages_are_read(write, fields):
    [unit] = load_case(with_unit(write, fields)).system.power_units
    assert unit.scenarios or unit.wind or unit.solar


LEFT_OUT = {
    "unit commitment": ["min_up", "Min down time", "startup_cost", "shut_down_cost", "committable"],
    "no spinning reserve": ["reserve", "spinning_reserve", "reserve_margin"],
    "no power flow": ["bus", "branches", "reactance"],
}


@pytest.mark.parametrize(("key", "answer"), [(k, x) for x in LEFT_OUT for k in LEFT_OUT[x]])
def test_a_key_or_column_for_what_the_model_leaves_out(write, key, answer):
    paths = [
        write("top.yaml", f"{key}: 1"),
        with_unit(write, f"max: 9, {key}: 1"),
        write("power_units.csv", f"min,max,linear,{key}\n0,9,2,1\n"),
    ]
    for path in paths:
        with pytest.raises(InputError, match=f"'{key}'. The model .*{answer}.*PyPSA or oemof"):
            load_case(path)


def test_the_override_that_skips_such_a_column_works(write):
    path = write("power_units.csv", "min,max,linear,min_up\n0,9,2,1\n")
    overrides = ["case.demand.power=5", "case.columns.min_up=ignore"]
    with pytest.raises(InputError, match=overrides[1]):
        open_case(path, overrides[:1])
    assert open_case(path, overrides).system.power_units[0].max == 9


def test_a_misspelling_is_not_taken_for_one(write):
    with pytest.raises(InputError, match="Did you mean reserve_cost"):
        load_case(with_unit(write, "max: 9, reserve_cst: 1"))
