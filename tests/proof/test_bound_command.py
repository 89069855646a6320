import json
import re
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from chped_dist.api.bound import prove_bound
from chped_dist.cli.main import main
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.cases.mapping import system_to_mapping
from chped_dist.model.assess import assess
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Fuel, PowerUnit
from chped_dist.report.one_dispatch import write_dispatch

NO_LIMIT = ["--time-limit", "1e9"]


def saved(system, path):
    path.write_text(json.dumps(system_to_mapping(system)))
    return str(path)


@pytest.fixture
def hard_case(tmp_path):
    """Even outputs or none, and an odd demand: only branching shows what the last MW costs."""
    sizes = 2.0 * np.random.default_rng(0).integers(10_000, 20_000, 60)
    units = [PowerUnit(0, x, linear=1, prohibited_zones=((0, x),)) for x in sizes.tolist()]
    system = System(Demand(sizes[:30].sum() + 1), (*units, PowerUnit(0, 1e6, linear=2)))
    return saved(system, tmp_path / "hard.json")


def test_json_holds_a_feasible_dispatch_at_its_cost(capsys):
    assert main(["bound", "chp7", "--json", *NO_LIMIT]) == 0
    result, system = json.loads(capsys.readouterr().out), builtin_case("chp7").system
    assert tuple(result["dispatch"]) == system.outputs
    assessment = assess(system, np.array(list(result["dispatch"].values())))
    assert assessment.feasible
    assert assessment.cost == result["cost"]
    assert result["gap"] == result["cost"] - result["lower_bound"] <= 0.01
    assert (result["case"], result["status"]) == ("chp7", "optimal")


def test_text_goes_to_stdout_and_progress_to_stderr(capsys):
    assert main(["bound", "chp4", *NO_LIMIT]) == 0
    out, err = capsys.readouterr()
    assert ["O1", "160.0000", "H1", "40.0000"] in [line.split() for line in out.splitlines()]
    assert "lower bound  9,257.07" in out
    assert "cost         9,257.0750 $/h" in out
    assert re.match(r"\d+ s: ", err)


def test_an_override_gives_the_bound_of_the_edited_case():
    case = builtin_case("chp5")
    edited = replace(case, system=replace(case.system, demand=Demand(250, 175)))
    bound = prove_bound("chp5", 1e9, overrides=["case.demand.power=250", "case.demand.heat=175"])
    assert (
        bound.lower_bound
        == prove_bound(edited, 1e9).lower_bound
        != prove_bound(case, 1e9).lower_bound
    )


def test_an_infeasible_system_exits_with_1(capsys):
    assert main(["bound", "chp24", "case.demand.power=99999", "--json", *NO_LIMIT]) == 1
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == "infeasible"
    assert result["lower_bound"] is result["cost"] is result["dispatch"] is None
    assert main(["bound", "chp24", "case.demand.power=99999", *NO_LIMIT]) == 1
    assert "infeasible" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["chp25"], "Did you mean"),
        (["chp4", "--time-limit", "0"], "time limit"),
        (["chp4", "--time-limit", "-1"], "time limit"),
        (["chp4", "--time-limit", "nan"], "time limit"),
        (["chp4", "seed=1"], "seed is not a key of a case"),
        (["chp4", "case.demand.power=1,2"], "one value"),
        (["chp4", "case.demand.pwer=1"], "Did you mean power"),
    ],
)
def test_bad_input_exits_with_2(words, message, capsys):
    assert main(["bound", *words]) == 2
    assert message in capsys.readouterr().err


def test_the_time_limit_gives_what_was_reached(hard_case, capsys, run_out_after):
    main(["bound", hard_case, "--time-limit", "0.3"])  # it ends, though no machine finishes this
    assert "time limit of 0.3 s" in capsys.readouterr().out
    run_out_after(22)
    assert main(["bound", "chp24", "--time-limit", "2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == "bounded"
    assert "time limit of 2 s" in result["note"]
    assert result["gap"] > 0.01


def test_ctrl_c_inside_the_solver_gives_what_was_reached(hard_case):
    code = "import sys; from chped_dist.cli import bound, main; bound.LOG_EVERY = 1; "
    command = [sys.executable, "-c", f"{code}sys.exit(main.main())", "bound", hard_case, "--json"]
    with subprocess.Popen(
        [*command, *NO_LIMIT],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if "gap" in line)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate()
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in err
    result = json.loads(out)
    assert result["status"] == "bounded"
    assert "stopped" in result["note"]
    assert result["lower_bound"] < result["cost"]


TANK = """
demand: {heat: [10, 10]}
boilers: [{min: 0, max: 30, linear: [20, 50]}]
stores: [{carrier: heat, capacity: 5, initial: 0, charge_max: 5, discharge_max: 5}]
"""


def test_the_marginal_prices_are_saved_with_the_dispatch(chped, write, tmp_path):
    assert chped("bound", write("tank.yaml", TANK), "--out", "out")[0] == 0
    prices = pd.read_csv(tmp_path / "out/prices.csv")
    assert prices.round(6).values.tolist() == [[1, "heat", 20], [2, "heat", 50]]
    assert pd.read_csv(tmp_path / "out/dispatch.csv")["T1"][:2].tolist() == [15, 5]
    assert chped("solve", "case=chp4", "algorithm.iterations=1", "--out", "out")[0] == 0
    assert not (tmp_path / "out/prices.csv").exists()


def test_an_override_removes_the_stores_and_is_named(chped, write):
    case = write("tank.yaml", TANK)
    _, out, err = chped("bound", case, "case.stores=[]", "--json")
    assert json.loads(out)["cost"] == pytest.approx(10 * 20 + 10 * 50)
    assert "tank: this is with case.stores=[]" in err
    _, out, _ = chped("solve", "--case-file", case, "case.stores=[]", "--json")
    assert json.loads(out)["cost"] == pytest.approx(10 * 20 + 10 * 50)
    code, _, err = chped("bound", case, "case.stores=[1]")
    assert code == 2 and "give [] to remove all its stores" in err


@pytest.mark.parametrize(("found", "saved"), [(8.0000000001, 8), (9.9999999999, 9.9999999999)])
def test_a_saved_dispatch_loses_its_noise_but_not_its_fuel(tmp_path, found, saved):
    fuels = Fuel(max=9.99999999995, linear=1), Fuel(max=20, linear=5)
    system = System(Demand(found), (PowerUnit(0, 20, fuels=fuels),))
    write_dispatch(system, np.array([found]), "case", (), tmp_path)
    assert f"\nP1,{float(saved)}\n" in (tmp_path / "dispatch.csv").read_text()
