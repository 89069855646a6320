"""Every kind of case goes through every command, and the commands agree on it.

A new feature joins with one row of ROWS. One sweep folder, store and report hold all the rows.
"""

import csv
import io
import json
import shutil
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
import stores
import yaml
from drivers import assert_once_in_mlflow, bits
from mixed_systems import any_mix
from sweep_folders import Page, csv_rows

from chped_dist.cli.main import main
from chped_dist.files.cases.export import FORMATS
from chped_dist.files.cases.load import load_case
from chped_dist.files.cases.mapping import system_to_mapping
from chped_dist.model.balances import Area
from chped_dist.model.links import LINK_KINDS
from chped_dist.model.system import System
from chped_dist.model.units import PARTS, UNIT_KINDS, Fuel
from chped_dist.report import contents
from chped_dist.results.folder import Folder
from chped_dist.tracking.store import resolve_store

# Its costs are linear, so that each row's proofs are quick.
PLANT = """
demand: {power: 260, heat: 70}
power_units: [{min: 20, max: 150, constant: 90, linear: 21}]
chp_units: [{region: [[40, 0], [35, 40], [110, 90], [125, 0]], power_linear: 18, heat_linear: 2}]
boilers: [{min: 0, max: 60, constant: 50, linear: 6}]
"""
EMITTERS = """
power_units: [{min: 0, max: 90, linear: 9, emission: {constant: 5, linear: 2}}]
chp_units: [{region: [[0, 0], [0, 10], [20, 0]], power_linear: 14, emission: {linear: 0.6}}]
boilers: [{min: 0, max: 20, linear: 3, emission: {linear: 0.4}}]
"""
TOWNS = """
tie_lines:
  - {name: '<i>Cable</i> & 5%', from: Hill, to: '=Port_$', limit: 40, price: 1.5}
  - {from: '=Port_$', to: Hill, carrier: heat, limit: 25, price: 0.5}
chp_units:
  - {area: '=Port_$', region: [[40, 0], [35, 40], [110, 90], [125, 0]], power_linear: 28,
     heat_linear: 2, emission: {linear: 0.6}}
boilers: [{area: Hill, min: 0, max: 60, linear: 6, emission: {linear: 0.4}}]
emission_price: 3
"""
AREAS = """
areas:
  - {name: Hill, demand: {power: 90, heat: 30}, losses: {quadratic: [[5.0e-5]], constant: 0.2}}
  - {name: '=Port_$', demand: {power: 120, heat: 40}}
power_units:
  - {area: Hill, min: 20, max: 150,
     fuels: [{max: 70, linear: 11}, {max: 150, constant: 30, linear: 12}]}
"""
DAY_OF_AREAS = """
areas:
  - {name: Hill, demand: {power: [90, 120, 70], heat: 30}}
  - {name: '=Port_$', demand: {power: 120, heat: [40, 70, 50]}}
power_units:
  - {area: Hill, min: -30, max: 170, linear: [-4, 45, 20]}
  - {area: '=Port_$', min: 0, max: 30, reserve_cost: 35,
     wind: {scale: 9, shape: 2, cut_in: 3, rated_speed: 16, cut_out: 25}}
stores:
  - {area: Hill, carrier: power, min: 5, capacity: 40, initial: 10, final: 15, charge_max: 25,
     discharge_max: 20, charge_efficiency: 0.95, discharge_efficiency: 0.9}
  - {name: Tank, area: '=Port_$', carrier: heat, capacity: 50, initial: 20, charge_max: 15,
     discharge_max: 15, standing_loss: 0.01}
"""
MATPOWER = """function mpc = matpower
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 90.5 0 0 0; 2 1 59.5 0 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 120 10; 2 0 0 0 0 1 100 1 100 20];
mpc.gencost = [2 0 0 3 0.05 12 100 0 0 0; 1 0 0 3 20 300 60 700 100 1900];
mpc.gen_name = {'North'; 'South'};
"""


class Row(NamedTuple):
    text: str  # of the case file
    suffix: str = ".yaml"
    objective: str = "cost"
    is_imported: bool = False  # the proof's dispatch joins the sweep as another program's run


def plant(*parts, **options):
    """PLANT with the units of these parts besides its own. Their other keys replace its own."""
    case = yaml.safe_load(PLANT)
    for part in parts:
        for key, value in yaml.safe_load(part).items():
            case[key] = case[key] + value if key in UNIT_KINDS else value
    return Row(json.dumps(case), ".json", **options)


def mix(seed, periods, **options):
    return Row(json.dumps(system_to_mapping(any_mix(seed, periods)[0])), ".json", **options)


ROWS = {
    "curves": plant("""
        power_units: [{min: 0, max: 50, linear: 18, quadratic: 0.02, cubic: 1.0e-5,
                       valve_amplitude: 40, valve_frequency: 0.06}]
        chp_units: [{region: [[0, 0], [0, 10], [20, 0]], constant: 30, power_linear: 16,
                     power_quadratic: 0.03, heat_quadratic: 0.02, cross: 0.01}]
        boilers: [{min: 0, max: 20, linear: 2, quadratic: 0.03}]"""),
    "names": plant("""
        power_units: [{name: '=1+1', min: 0, max: 30, linear: 12},
                      {name: '<b>Süd</b> & $x_1^$ 50%', count: 2, min: 0, max: 20, linear: 19}]
        chp_units: [{name: 热电, region: [[0, 0], [0, 10], [20, 0]], power_linear: 14}]
        boilers: [{name: 'Old, "spare"', min: 0, max: 20, linear: 3}]"""),
    "fuels": plant("""
        power_units:
          - {min: 10, max: 120, fuels: [
              {max: 55.5, constant: 40, linear: 11, quadratic: 0.02, cubic: 1.0e-5},
              {max: 120, constant: 700, linear: 13, valve_amplitude: 20, valve_frequency: 0.1,
               valve_origin: 10}]}"""),
    "uncertainty": plant("""
        power_units:
          - {min: 0, max: 60, linear: 2, reserve_cost: 40, penalty_cost: 5,
             wind: {scale: 9, shape: 2, cut_in: 3, rated_speed: 16, cut_out: 25}}
          - {min: 0, max: 40, reserve_cost: 40,
             solar: {log_mean: 6, log_sigma: 0.6, standard: 800, knee: 120}}
          - {min: 0, max: 30, reserve_cost: 35, scenarios: [20]}"""),
    "hourly": plant("""
        demand: {power: [200, 260, 230], heat: 70}
        power_units: [{min: -40, max: [60, 0, 60], linear: [15, 32, 28]}]
        boilers: [{min: 0, max: [20, 20, 0], linear: [3, 9, 3]}]"""),
    "lines": plant("chp_units: [{region: [[10, 12], [50, 60]], power_linear: 15}]"),
    "losses": plant("""
        losses: {quadratic: [[5.0e-5, 1.0e-5], [1.0e-5, 4.0e-5]], linear: [0.001, 0.002],
                 constant: 0.3}"""),
    "zones": plant("""
        power_units: [{min: 0, max: 100, linear: 14, quadratic: 0.07,
                       prohibited_zones: [[10, 20], [35, 70]]}]"""),
    "ramps": plant("""
        power_units: [{min: 0, max: 100, linear: 9, initial: 30, ramp_up: 15, ramp_down: 10}]
        chp_units: [{region: [[0, 0], [0, 10], [20, 0]], power_linear: 14,
                     initial: 5, ramp_up: 4, ramp_down: 4}]
        boilers: [{min: 0, max: 20, linear: 3, initial: 5, ramp_up: 3, ramp_down: 3}]"""),
    "day": plant("""
        demand: {power: [200, 290, 230], heat: [60, 80, 70]}
        power_units: [{min: 0, max: 100, linear: 9, initial: 10, ramp_up: 25, ramp_down: 10}]"""),
    "areas": Row(AREAS + TOWNS, is_imported=True),
    "stores": Row(DAY_OF_AREAS + TOWNS, is_imported=True),
    "cap": plant(EMITTERS, "emission_cap: 100"),
    "price": plant(EMITTERS, "emission_price: 6"),
    "front": plant(EMITTERS, objective="front"),
    "matpower": Row(MATPOWER, ".m"),
    "imported": plant(is_imported=True),
    "mix": mix(1, periods=1),
    "mixed-day": mix(10, periods=2, is_imported=True),
    "front-of-mix": mix(5, periods=2, objective="front"),
}
BUDGET = ("algorithm.hawks=40", "algorithm.iterations=20")
SEEDS = (0, 1)
NO_LIMIT = 1000  # seconds, so that no proof depends on the machine's speed
every_row = pytest.mark.parametrize("name", ROWS)


def chped(*words):
    """What a command prints. It must succeed."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main(list(map(str, words)))
    assert code == 0, f"chped {words[0]}:\n{out.getvalue()}\n{err.getvalue()}"
    return out.getvalue()


def table(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def checked(case, path):
    """Each dispatch of the table is feasible at the tolerance of our own runs, as it claims."""
    checks = json.loads(chped("check", case, path, "--tolerance=1e-6", "--json"))
    assert [check["warnings"] for check in checks] == [[]] * len(checks)
    return checks


def costs(items):
    return [item["cost"] for item in items]


def assert_network_files(folder, solution):
    figures = {
        ("lines", "flow"): [line["flow"] for line in solution.get("tie_lines", {}).values()],
        ("levels", "level"): list(solution.get("levels", {}).values()),
        ("areas", "net_import"): [
            area[carrier]["net_import"]
            for carrier in ("power", "heat")
            for area in solution.get("areas", {}).values()
        ],
    }
    for (name, key), values in figures.items():
        rows = table(folder / f"{name}.csv") if (folder / f"{name}.csv").exists() else []
        assert [float(row[key]) for row in rows] == np.ravel(values).tolist()


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    paths = {name: folder / (name + row.suffix) for name, row in ROWS.items()}
    for name, path in paths.items():
        path.write_text(ROWS[name].text, "utf-8")
    return paths


@pytest.fixture(scope="module")
def solved(cases):
    """What `solve --json` prints, for each row and seed."""

    def solve(name, seed):
        run = (*BUDGET, f"objective={ROWS[name].objective}", f"seed={seed}")
        return json.loads(chped("solve", "--case-file", cases[name], *run, "--json"))

    return {name: [solve(name, seed) for seed in SEEDS] for name in ROWS}


@pytest.fixture(scope="module")
def proved(cases):
    """The file with what `bound --json` prints, for each row."""
    paths = {name: case.with_name(f"{name}-bound.json") for name, case in cases.items()}
    for name, path in paths.items():
        front = ["--front=1"] if ROWS[name].objective == "front" else []
        path.write_text(chped("bound", cases[name], *front, "--time-limit", NO_LIMIT, "--json"))
    return paths


@pytest.fixture(scope="module")
def study(cases, solved, proved, tmp_path_factory, empty_database):
    """A folder that was swept, imported to, robbed of each row's last seed, and resumed."""
    home = tmp_path_factory.mktemp("study")
    folder, store = home / "all", shutil.copy(empty_database, home / "mlflow.db")
    settings = (f"tracking.uri={store}", f"bound.time_limit={NO_LIMIT}")
    for objective in dict.fromkeys(row.objective for row in ROWS.values()):
        files = [f"--case-file={cases[k]}" for k, row in ROWS.items() if row.objective == objective]
        grid = (*files, *BUDGET, f"objective={objective}", f"seed=range({len(SEEDS)})")
        chped("sweep", *grid, *settings, "ray.workers=1", "--out", folder)
    for name in (name for name, row in ROWS.items() if row.is_imported):
        chped("import", cases[name], proved[name], *settings, "--name=Theirs", "--out", folder)
    uncut = list(Folder.open(folder).records())
    lines = (folder / "records.jsonl").read_bytes().splitlines(keepends=True)
    kept = [line for line in lines if json.loads(line)["seed"] != SEEDS[-1]]
    (folder / "records.jsonl").write_bytes(b"".join(kept))
    status = json.loads(chped("status", folder, "--json"))
    chped("resume", folder, "ray.workers=1")
    return SimpleNamespace(
        folder=folder, store=resolve_store(str(store)), uncut=uncut, missing=status["missing"]
    )


@pytest.fixture(scope="module")
def tracked(study):
    return stores.held(study.store)


@pytest.fixture(scope="module")
def page(study):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contents, "MOST_DRAWN_CASES", len(ROWS))
        return Path(chped("report", study.folder).strip())


def swept(study, name):
    """The row's lines of runs.csv, by seed, without the imported one."""
    lines = [x for x in table(study.folder / "runs.csv") if x["case"] == name]
    return sorted((x for x in lines if x["algorithm"] != "Theirs"), key=lambda x: x["seed"])


def test_every_field_of_the_case_format_is_in_some_row(cases):
    def used(part):
        if isinstance(part, tuple):
            return set().union(*map(used, part))
        own = fields(part) if is_dataclass(part) else ()
        values = {f.name: x for f in own if (x := getattr(part, f.name)) != f.default}
        return {(type(part), key) for key in values}.union(*map(used, values.values()))

    kinds = (System, *UNIT_KINDS.values(), *PARTS.values(), Fuel, Area, *LINK_KINDS.values())
    systems = tuple(load_case(path).system for path in cases.values())
    assert {(kind, f.name) for kind in kinds for f in fields(kind)} - used(systems) == set()


@every_row
def test_every_export_is_the_same_system(name, cases):
    system = load_case(cases[name]).system
    for suffix in FORMATS:
        chped("cases", cases[name], "--out", f"copy{suffix}")
        copy = load_case(f"copy{suffix}").system
        assert (copy.fingerprint, copy.names) == (system.fingerprint, system.names), suffix


@every_row
def test_check_confirms_what_solve_prints_and_writes(name, cases, solved, write):
    solution, run = solved[name][0], (*BUDGET, f"objective={ROWS[name].objective}")
    text = chped("solve", "--case-file", cases[name], *run, "--out", "one")
    assert f"{solution['cost']:,.4f}" in text
    assert all(unit.split()[0] in text for unit in solution.get("names", {}).values())
    assert Path("one/dispatch.png").stat().st_size
    for path in ("one/dispatch.csv", write("one.json", json.dumps(solution))):
        [check] = checked(cases[name], path)
        assert check["cost"] == check["claimed_cost"] == solution["cost"]
        assert check.get("emission") == solution.get("emission")
    assert Path("one/shortfall.csv").exists() == ("expected_shortfall" in solution)
    assert_network_files(Path("one"), solution)
    assert Path("one/network.png").exists() == ("areas" in solution)


@every_row
def test_the_bound_is_met_by_its_dispatch_and_undercut_by_no_run(name, cases, solved, proved):
    bound = json.loads(proved[name].read_text())
    assert bound["lower_bound"] == pytest.approx(bound["cost"], rel=1e-3)
    assert costs(checked(cases[name], proved[name])) == [bound["cost"]]
    assert all(
        (key in bound) == (key in solved[name][0]) for key in ("tie_lines", "areas", "levels")
    )
    points = [point for run in solved[name] for point in run.get("front", [run])]
    assert bound["lower_bound"] <= min(bound["cost"], *costs(points))
    for proven in bound.get("front", ()):
        within = [point for point in points if point["emission"] <= proven["cap"]]
        assert all(proven["lower_bound"] <= cost for cost in costs(within))


@every_row
def test_the_sweep_has_the_runs_of_solve_and_the_bound(name, cases, solved, proved, study):
    system, folder = load_case(cases[name]).system, Folder.open(study.folder)
    bound = json.loads(proved[name].read_text())
    assert folder.system(system.fingerprint).names == system.names
    for line, solution in zip(swept(study, name), solved[name], strict=True):
        assert line["system"] == system.fingerprint
        assert int(line["evaluations"]) == solution["evaluations"]
        if "front" in solution:
            assert float(line["hypervolume"]) == solution["hypervolume"]
            assert float(line["least_cost"]) == solution["front"][0]["cost"]
        else:
            assert float(line["cost"]) == solution["cost"]
            gap = solution["cost"] - bound["lower_bound"]
            assert float(line["gap"]) == pytest.approx(gap, abs=bound["gap"] + 0.01)


@every_row
def test_mlflow_has_the_figures_and_the_dispatch(name, cases, solved, study, tracked):
    line, solution = swept(study, name)[-1], solved[name][-1]
    [run] = [run for run in tracked if run.data.tags["run"] == line["run"]]
    keys = [key for key in ("cost", "gap", "emission", "hypervolume") if line.get(key)]
    assert {k: run.data.metrics[k] for k in keys} == {k: float(line[k]) for k in keys}
    files = Path(stores.client(study.store).download_artifacts(run.info.run_id, "", "."))
    assert costs(checked(cases[name], files / "dispatch.csv")) == [solution["cost"]]
    if "front" in solution:
        points = {line["name"]: float(line["cost"]) for line in table(files / "front.csv")}
        assert list(points.values()) == costs(solution["front"])
    assert (files / "shortfall.csv").exists() == ("expected_shortfall" in solution)
    assert_network_files(files, solution)


@every_row
def test_the_report_has_the_best_run(name, cases, solved, proved, page):
    runs, stem = solved[name], name
    if ROWS[name].objective == "front":
        best, stem = max(runs, key=lambda run: run["hypervolume"]), f"{name}-front"
        assert float(csv_rows(page, f"{stem}-hypervolumes")[0]["best"]) == best["hypervolume"]
    else:
        if ROWS[name].is_imported:
            runs = [*runs, json.loads(proved[name].read_text())]
        best, lines = min(runs, key=lambda run: run["cost"]), csv_rows(page, f"{name}-costs")
        assert sum(int(line["runs"]) for line in lines) == len(runs)
        assert min(float(line["best"]) for line in lines) == best["cost"]
        assert (page.parent / f"figures/{name}-dispatch.png").exists()
        if ROWS[name].is_imported:  # it is the report's subject, so its dispatch is shown
            best = runs[-1]
    written = page.parent / f"tables/{stem}-dispatch.csv"
    assert costs(checked(cases[name], written)) == [best["cost"]]

    section = page.read_text("utf-8").split(f'<section id="case-{stem}">')[1].split("</section>")[0]
    text = Page(section).text
    assert all(x in text for x in [*best.get("names", {}).values(), *best.get("areas", ())])
    for key in ("dispatch", "expected_shortfall", "levels"):
        for values in best.get(key, {}).values():
            first = values[0] if isinstance(values, list) else values
            assert f"{first:z,.4f}" in text


def test_a_resume_restores_the_runs_that_were_cut(study):
    assert study.missing == len(ROWS)
    resumed = {record.id: record for record in Folder.open(study.folder).records()}
    searched = [record for record in study.uncut if not record.configuration.is_imported]
    assert resumed.keys() == {record.id for record in study.uncut}
    assert [bits(resumed[record.id]) for record in searched] == list(map(bits, searched))


def test_mlflow_has_each_run_once(study):
    assert_once_in_mlflow(study.folder, study.store.file)


def test_verify_repeats_every_run(study):
    runs = len(ROWS) * len(SEEDS)
    assert f"repeated: {runs} of {runs}\nPassed" in chped("verify", study.folder, "--runs", runs)
