import contextlib
import random

import pytest
from matpower_code import CASE, HARMLESS, REFUSED, SCALINGS

from chped_dist import InputError, prove_bound
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells.matlab.pasted import matlab_rows
from chped_dist.model.units import Fuel, PowerUnit

UNITS = (
    PowerUnit(10, 120, 100, 12, 0.05),
    PowerUnit(20, 100, fuels=(Fuel(60, 100, 10), Fuel(100, -1100, 30))),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_generators_in_service_both_cost_models_and_the_load(tmp_path, encoding, newline):
    (tmp_path / "three.m").write_text(CASE, encoding, newline=newline)
    system = load_case("three.m").system
    assert (system.power_units, system.demand.power) == (UNITS, 150)
    assert system.names == {"P1": "North", "P2": "O'Neil 5%"}


def test_it_says_what_is_left_out(write, chped):
    code, _, notes = chped("cases", write("three.m", CASE))
    assert code == 0
    assert "The network is left out" in notes and "rows 2, 4 of gen" in notes


def test_its_optimum_and_price(write):
    bound = prove_bound(write("three.m", CASE), 1e9)
    assert (bound.cost, bound.power_price) == pytest.approx((700 + 1585, 21), abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.branch", "mpc.gen(:, 9) = 2;\nmpc.branch", "line 17 computes something"),
        ("120 10;", "120 least(2);", "line 11 computes something"),
        ("120 10;", "120 - 10;", "line 11: a row of gen needs at least 10"),
        ("120 10;", "120 '10';", "line 11, column 10 must be a number, not the text"),
        ("120 10;", "Inf 10;", "line 11, column 9 must be a finite number"),
        ("120 10;", "120 10);", "line 11: the bracket . closes nothing"),
        ("'2';", "'2;", "line 3: a quotation mark is never closed"),
        ("3 0.05 12 100 0 0 0", "3 0,05 12 100 0 0 0", "line 19: it has more costs than its n"),
        ("mpc.branch", "system('touch ran');\nmpc.branch", "never run"),
        ("mpc.branch = [1 2 0.01 0.1]", "mpc.bus = [1 2 3 4 5]", "assigned a second time"),
        ("100 0 999  0;", "100 0 999;", "line 12: a row of gen needs at least 10"),
        ("1900;\n    2 0 0 2 1 0 0 0 0 0;", "1900;", "gen has 4 rows, but gencost has 3"),
        ("3 0.05 12 100 0 0", "5 0.05 12 100 1 1", "higher degree than a cubic"),
        ("20 300 60 700", "70 300 60 700", "must rise in MW"),
        ("mpc.gencost", "mpc.other", "needs the table gencost"),
        ("'Island'};", "'Island'", "never closed"),
    ],
)
def test_a_refusal(write, old, new, message):
    with pytest.raises(InputError, match=message):
        load_case(write("three.m", CASE.replace(old, new)))


def with_code(write, code):
    return write("three.m", f"{CASE}{code}\n")


def test_shunts_add_to_the_demand_unless_their_bus_is_isolated(write):
    text = CASE.replace("59.5 0 0", "59.5 0 2.25").replace("500   0 0", "500 0 7")
    case = load_case(write("three.m", text))
    assert case.system.demand.power == 152.25
    assert any("includes the 2.25 MW of the shunts" in note for note in case.notes)


def test_numbers_after_the_costs_are_skipped_with_a_note(write):
    case = load_case(write("three.m", CASE.replace("12 100 0 0 0", "12 100 7 0 7")))
    assert case.system.power_units == UNITS
    assert any("rows 1 of gencost have more numbers" in note for note in case.notes)


@pytest.mark.parametrize("cost", ["2 0 0 2 50 0 0 0", "1 0 0 2 -80 -4000 0 0"])
def test_a_dispatchable_load_earns_and_draws_no_warning(write, chped, cost):
    path = write(
        "market.m",
        "mpc.bus = [1 3 0 0 0];\nmpc.gen = [1 0 0 0 0 1 100 1 100 0; 1 0 0 0 0 1 100 1 0 -80];\n"
        f"mpc.gencost = [2 0 0 2 20 0 0 0; {cost}];",
    )
    assert "warning" not in chped("cases", path)[2]
    assert prove_bound(path, 1e9).cost == pytest.approx(-2400)


@pytest.mark.parametrize(("code", "demand"), [*SCALINGS.items(), *((x, 150) for x in HARMLESS)])
def test_a_scaling_is_applied_and_other_code_changes_nothing(write, code, demand):
    system = load_case(with_code(write, code)).system
    assert (system.power_units, system.demand.power) == (UNITS, demand)


@pytest.mark.parametrize("code", REFUSED)
def test_code_that_could_change_what_is_read_is_refused_with_its_line(write, code):
    line = (CASE + code).count("\n") + 1
    with pytest.raises(InputError, match=f"line {line} computes something.*savecase"):
        load_case(with_code(write, code))


def test_limits_and_costs_are_scaled_too(write):
    code = """[BUS, ~, ~, ~, ~, ~, ~, ~, PMAX, PMIN] = idx_gen;
    mpc.gen(:, [PMAX PMIN]) = mpc.gen(:, [PMAX PMIN]) / 2;
    mpc.gencost(:, 5:end) = mpc.gencost(:, 5:end) * 2;"""
    assert load_case(with_code(write, code)).system.power_units[0] == PowerUnit(5, 60, 200, 24, 0.1)


@pytest.mark.parametrize("cells", ["240/2 10", "130 - 10 +10", "(2 * 60), sqrt(100)", "1.2d2 1e1"])
def test_a_cell_may_be_arithmetic_on_constants(write, cells):
    assert load_case(write("a.m", CASE.replace("120 10", cells))).system.power_units == UNITS


def test_the_struct_that_the_function_returns_is_the_case(write):
    text = CASE.replace("mpc", "s") + "other.gen = [1 2];\nend\nfunction helper\ns = 1;\nend"
    assert load_case(write("a.m", text)).system.power_units == UNITS
    with pytest.raises(InputError, match="line 25 computes something"):
        load_case(write("a.m", CASE.replace("mpc.", "s.") + "mpc = scale_load(2, s);"))


def test_version_1_has_plain_variables(write):
    head = "function [baseMVA, bus, gen, branch, areas, gencost]"
    text = CASE.replace("function mpc", head).replace("mpc.", "") + "bus(:, 3) = bus(:, 3) / 2;"
    system = load_case(write("a.m", text)).system
    assert (system.power_units, system.demand.power) == (UNITS, 75)


def test_damage_gives_a_message_or_a_system(write):
    rng, whole, loaded = random.Random(0), CASE + "\n".join([*SCALINGS, *HARMLESS]), 0
    for _ in range(300):
        at, junk = rng.randrange(len(whole)), "".join(rng.choices("()[]{}',;:=.-*/^ 0e\n", k=2))
        with contextlib.suppress(InputError):
            load_case(write("a.m", whole[:at] + junk + whole[at + rng.randrange(4) :]))
            loaded += 1
    assert 0 < loaded < 300


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("B = 10^-2 * [1 −2; 3, 4] / 2;", [["B", 0.005, -0.01], ["", 0.015, 0.02]]),
        ("B = [1 2; 3 4]'; B00 = 5", [["B", 1, 3], ["", 2, 4], ["B00", 5]]),
        ("x = [1 2 ...\n 3]'\n[4; 5]", [["x", 1, 2, 3], ["", 4, 5]]),
    ],
)
def test_pasted_matrices_have_the_same_parser(text, rows):
    assert [[name, *map(float, cells)] for name, *cells in matlab_rows(text)] == rows


def test_a_pasted_matrix_with_code_is_refused():
    with pytest.raises(InputError, match=r"line 2: 'B = B / 100' is not a plain MATLAB matrix"):
        list(matlab_rows("B = [1 2];\nB = B / 100"))


@pytest.mark.parametrize(
    ("loads", "tail", "code"),
    [
        ("150", "", "mpc.bus_name = {'East', 'West'}';"),
        ("150", "7", ""),
        ("150000", "", "mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 1e3;"),
    ],
)
def test_one_system_written_in_three_ways(write, loads, tail, code):
    text = f"""mpc.bus = [1 3 {loads} 0 0];
    mpc.gen = [1 0 0 0 0 1 100 1 100 10; 1 0 0 0 0 1 100 1 120 10];
    mpc.gencost = [2 0 0 3 0.02 10 100 {tail}; 2 0 0 3 0.01 14 50 {tail}];
    {code}"""
    assert prove_bound(write("two.m", text), 1e9).cost == pytest.approx(2075)
