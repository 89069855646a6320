import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chped_dist import InputError, check_dispatches
from chped_dist.files.cases.load import builtin_case, load_case
from chped_dist.files.shipped_bounds import known_bound


@pytest.fixture
def table():
    system = builtin_case("chp11").system
    rows = system.by_period(known_bound(system).dispatch)
    return pd.DataFrame(rows, pd.RangeIndex(1, 25, name="hour"), system.outputs)


def checked(table, **options):
    table.to_csv("day.csv", **options)
    [check] = check_dispatches("chp11", "day.csv")
    return check


@pytest.mark.parametrize(
    ("demand", "cause"),
    [
        ("{power: [50, 60], heat: [1, 2, 3]}", "periods"),
        (f"{{power: {[50] * 169}}}", "168"),
        ("{power: [50, x]}", "period 2"),
        ("{power: []}", "demand"),
    ],
)
def test_a_bad_demand_is_refused(write, demand, cause):
    units = "power_units: [{min: 0, max: 99}]\nboilers: [{min: 0, max: 9}]"
    with pytest.raises(InputError, match=cause):
        load_case(write("day.yaml", f"demand: {demand}\n{units}"))


def test_a_schedule_is_read_by_rows_by_columns_and_in_any_order(table):
    best = known_bound(builtin_case("chp11").system).cost
    for form in (table, table.T, table[::-1], table.rename(lambda t: t - 1), table.round(4)):
        check = checked(form)
        assert (check.feasible, check.periods) == (True, 24)
        assert check.cost == pytest.approx(best, abs=1)


def test_a_breach_names_its_period_and_unit(table, chped):
    table.loc[7, "P7"] = table.loc[6, "P7"] - 31
    check = checked(table)
    assert not check.feasible
    assert (7, "P7") in {(b.period, b.unit) for b in check.breaches if "ramp_down" in b.message}
    code, out, _ = chped("check", "chp11", "day.csv")
    assert code == 1
    assert "period 7: power is" in out
    assert json.loads(chped("check", "chp11", "day.csv", "--json")[1])[0]["breaches"][0]["period"]


@pytest.mark.parametrize(
    ("hours", "cause"), [(np.r_[1:9, 10:25], "lacks period 9"), (np.r_[1:25, 3], "3")]
)
def test_a_missing_or_repeated_hour_is_refused(table, hours, cause):
    with pytest.raises(InputError, match=cause):
        checked(table.loc[hours])


def test_a_claim_under_the_bound_draws_a_warning(table):
    table.to_csv("day.csv")
    with Path("day.csv").open("a") as file:
        file.write("Total cost,2400000\n")
    [check] = check_dispatches("chp11", "day.csv")
    assert check.claimed_cost == 2_400_000
    assert any("under the proven lower bound" in warning for warning in check.warnings)
