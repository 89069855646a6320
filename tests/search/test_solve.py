import json

import numpy as np
import pytest
from drivers import SMALL

from chped_dist.api.solve import solve
from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess

# Each demand is within the units' range, but no point of the triangle meets both.
IMPOSSIBLE = """
demand: {power: 90, heat: 90}
chp_units: [{power_linear: 1, region: [[0, 0], [100, 0], [0, 100]]}]
"""


def test_json_holds_a_dispatch_at_its_true_cost(chped):
    code, out, _ = chped("solve", "-m", *SMALL, "--json")
    result, system = json.loads(out), load_case("chp24").system
    assert (code, result["feasible"], tuple(result["dispatch"])) == (0, True, system.outputs)
    assert result["cost"] == assess(system, np.array([*result["dispatch"].values()])).cost
    assert result["cost"] - result["gap"] == pytest.approx(57_825.4365, abs=0.01)
    assert f"{result['cost']:,.4f} $/h" in chped("solve", *SMALL)[1]


def test_a_seed_decides_the_run_and_zero_is_a_seed():
    assert solve(*SMALL).dispatch == solve(*SMALL, "seed=0").dispatch
    assert solve(*SMALL).dispatch != solve(*SMALL, "seed=1").dispatch


def test_another_demand_is_met_and_inherits_no_bound():
    solution = solve(*SMALL, "case.demand.power=2200")
    power = sum(value for name, value in solution.dispatch.items() if name[0] in "PO")
    assert (power, solution.gap) == (pytest.approx(2200), None)


def test_an_infeasible_dispatch_exits_with_1(chped, write):
    code, out, _ = chped("solve", *SMALL, "--case-file", write("c.yaml", IMPOSSIBLE), "--json")
    assert (code, json.loads(out)["feasible"], json.loads(out)["gap"]) == (1, False, None)


def test_a_grid_is_sent_to_sweep(chped):
    code, _, err = chped("solve", "seed=range(3)")
    assert (code, "3 runs. Use `chped sweep`" in err) == (2, True)


def test_a_dry_run_lists_the_budget_and_writes_nothing(chped, tmp_path):
    words = ("case=chp4,chp5", "seed=range(3)", "algorithm.max_evaluations=5000", "--dry-run")
    code, out, _ = chped("sweep", *words)
    assert (code, list(tmp_path.iterdir())) == (0, [])
    assert out.splitlines()[1].split() == ["chp4", "ichho", "3", "3", "5,000"]
    assert "Runs to do: 6 of 6, with about 30,000 evaluations." in out
