import pytest

from chped_dist import InputError, prove_bound
from chped_dist.files.cases.load import load_case
from chped_dist.model.units import Fuel, PowerUnit

CASE = """function mpc = three
% mpc.gen = [1 2 3];
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  90.5 0 0 0;
    2 1  59.5 0 0 0;  % a comment
    3 4 500   0 0 0;
];
mpc.gen = [
    1 0 0 0 0 1 100 1 120 10;
    1 0 0 0 0 1 100 0 999  0;
    2 0 0 0 0 1 100 1 ...
      100 20;
    3 0 0 0 0 1 100 1 999  0;
];
mpc.branch = [1 2 0.01 0.1];
mpc.gencost = [
    2 1500 0 3 0.05 12 100 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
    1 0 0 3 20 300 60 700 100 1900;
    2 0 0 2 1 0 0 0 0 0;
];
mpc.gen_name = {'North'; 'Off'; 'O''Neil 5%'; 'Island'};
"""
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
        ("120 10;", "120 20/2;", "line 11 computes something"),
        ("120 10;", "120 - 10;", "line 11 computes something"),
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
