"""Folders as earlier releases wrote them. Never regenerate one: add the new format beside it."""

import shutil
import sqlite3
from contextlib import closing
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from drivers import bits
from stores import unpack_release

from chped_dist import load_runs, plan_sweep, run_sweep, sync, tracked_runs
from chped_dist.config.grid import build_grid
from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess
from chped_dist.results.folder import Folder
from chped_dist.search.run import run

STORED = Path(__file__).parents[1] / "stored"
GRID = "case=chp4 algorithm.hawks=40 algorithm.iterations=4 islands.count=1,2 islands.every=2"


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(STORED / "format-1", tmp_path / "format-1")


def test_every_column_of_a_stored_folder_comes_back(path):
    written = pd.read_csv(path / "runs.csv")
    loaded = pd.read_csv(StringIO(load_runs(path).to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)


def test_its_system_curves_and_migrations_come_back(path):
    folder = Folder.open(path)
    plain, split = sorted(folder.records(), key=lambda record: len(record.island_curves))
    assert folder.system(plain.configuration.system) == load_case("chp4").system
    assert [len(curve.costs) for curve in (plain.curve, *split.island_curves)] == [5, 5, 5]
    assert [migrant[:3] for migrant in split.migrations] == [(2, 1, 0), (2, 0, 1)]


def test_its_runs_keep_their_identity_while_the_revision_stands(path):
    assert plan_sweep(*GRID.split(), out=path).to_do.tolist() == [0, 0]


def seed_runs_in(database):
    """All that the store holds of the seeds' runs."""
    ids = "SELECT run_uuid FROM tags WHERE key = 'kind' AND value = 'run'"
    with closing(sqlite3.connect(database)) as store:
        return [
            store.execute(f"SELECT * FROM {table} WHERE run_uuid IN ({ids})").fetchall()
            for table in ("runs", "tags", "params", "metrics", "latest_metrics")
        ]


def test_a_study_with_its_own_case_and_algorithm_resumes_with_nothing_to_do(tmp_path):
    """Its conf/ has a copy of each built-in algorithm's config, as users make them."""
    shutil.copytree(STORED / "format-1-study", tmp_path, dirs_exist_ok=True)
    unpack_release("dc6a5fd-study")
    before = Path("study/records.jsonl").read_bytes(), seed_runs_in("mlflow.db")
    table = pd.read_csv("study/runs.csv")
    places = {"out": "study", "case_files": ["plant.yaml"], "config_dir": "conf"}

    assert sync("study", "mlflow.db").sent == 0
    assert run_sweep("experiment=study", **places).tracked
    assert (Path("study/records.jsonl").read_bytes(), seed_runs_in("mlflow.db")) == before
    now = pd.read_csv("study/runs.csv")
    assert now.pop("algorithm.keep_repaired").all()
    pd.testing.assert_frame_equal(now, table, check_exact=True)
    assert sorted(tracked_runs()["run"]) == sorted(table["run"])
    assert (len(table), table["algorithm"].nunique()) == (12, 6)


def assert_repeats(plan, record):
    """Those releases kept a curve's point for each iteration. Each lies on today's curve."""
    outcome = run(plan)
    assert bits(outcome, curves=False) == bits(record, curves=False)
    new, old = (one.island_curves or [one.curve] for one in (outcome, record))
    for curve, (then, costs) in zip(new, old, strict=True):
        assert (curve.at(1.024 * then) <= costs).all() and (curve.at(then - 1) >= costs).all()


def test_each_algorithm_still_gives_the_stored_bits(tmp_path):
    shutil.copytree(STORED / "format-1-study", tmp_path, dirs_exist_ok=True)
    grid = build_grid(["experiment=study"], ["plant.yaml"], "conf")
    for record in Folder.open("study").records():
        assert_repeats(grid.plans[record.configuration], record)


@pytest.mark.parametrize("form", ["day.yaml", "day.xlsx", "day-tables"])
def test_a_stored_day_is_the_system_of_its_stored_folder(form):
    system = load_case(STORED / "format-2" / form).system
    assert (system.periods, system.power_units[1].ramp_down) == (4, 25)
    assert Folder.open(STORED / "format-2/study").system(system.fingerprint) == system


def test_a_stored_folder_of_a_day_comes_back_with_its_bits(tmp_path):
    shutil.copytree(STORED / "format-2", tmp_path, dirs_exist_ok=True)
    written = pd.read_csv("study/runs.csv")
    loaded = pd.read_csv(StringIO(load_runs("study").to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)
    grid = build_grid([*GRID.split()[1:], "algorithm=ichho,ichho_plus"], ["day.yaml"])
    for record in Folder.open("study").records():
        assert_repeats(grid.plans[record.configuration], record)


def test_a_stored_folder_with_emissions_fronts_and_imported_runs_comes_back(tmp_path):
    shutil.copytree(STORED / "format-2-emissions", tmp_path, dirs_exist_ok=True)
    written, folder = pd.read_csv("study/runs.csv"), Folder.open("study")
    loaded = pd.read_csv(StringIO(load_runs("study").to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)
    capped = load_case("capped.yaml").system
    assert capped == load_case("capped.xlsx").system == folder.system(capped.fingerprint)
    assert (capped.emission_price, capped.emission_cap) == (100, 0.21)
    grid = build_grid(
        ["case=eed6", "objective=front", "algorithm.front_size=3", *GRID.split()[1:3]]
    )
    [(configuration, plan)] = grid.plans.items()
    [front] = (record for record in folder.records() if record.front)
    assert front.configuration.parameters == configuration.parameters
    assert front.configuration.id != configuration.id  # its scale is now a part of that
    assert bits(run(plan), curves=False) == bits(front, curves=False)
    assert len(folder.bound(configuration.bound_key).front) == 3
    [imported] = (record for record in folder.records() if record.imported_as)
    assert (imported.feasible, imported.assessment.within_rounding) == (True, True)


@pytest.mark.parametrize("form", ["plant.yaml", "plant.xlsx", "plant-tables"])
def test_a_stored_case_of_format_3_is_the_system_of_its_stored_folder(form):
    system = load_case(STORED / "format-3" / form).system
    stored = Folder.open(STORED / "format-3/study").system(system.fingerprint)
    assert (stored.units, stored.names) == (system.units, system.names)
    assert (system.names["P2"], system.power_units[1].wind.scale) == ("Hill", (9, 7, 11))


def test_a_stored_folder_of_format_3_comes_back_with_its_bits(tmp_path):
    shutil.copytree(STORED / "format-3", tmp_path, dirs_exist_ok=True)
    written = pd.read_csv("study/runs.csv")
    loaded = pd.read_csv(StringIO(load_runs("study").to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)
    grid = build_grid([*GRID.split()[1:3], "algorithm=ichho,ichho_plus"], ["plant.yaml"])
    records = list(Folder.open("study").records())
    assert len(records) == 2
    plans = {c.algorithm: (c.config["break_revision"], plan) for c, plan in grid.plans.items()}
    for record in records:  # they can land on a fuel break, so their identities are new
        revision, plan = plans[record.configuration.algorithm]
        assert (revision, bits(run(plan))) == (2, bits(record))


@pytest.mark.parametrize("form", ["grid.yaml", "grid.xlsx", "grid-tables"])
def test_a_stored_network_is_the_system_of_its_stored_folder(form):
    system = load_case(STORED / "format-5" / form).system
    stored = Folder.open(STORED / "format-5/study").system(system.fingerprint)
    assert (stored.parts, stored.names) == (system.parts, system.names)
    assert (stored.demands == system.demands).all()
    assert (system.tie_lines[0].limit, system.stores[0].final) == ((30, 10, 30), 14)
    assert [area.losses.constant for area in system.areas] == [0.5, 0]


def test_a_stored_folder_of_a_network_comes_back_and_its_costs_hold():
    written, folder = pd.read_csv(STORED / "format-5/study/runs.csv"), STORED / "format-5/study"
    loaded = pd.read_csv(StringIO(load_runs(folder).to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)
    system, records = load_case(STORED / "format-5/grid.yaml").system, Folder.open(folder).records()
    found = [assess(system, np.array(record.dispatch)) for record in records]
    assert [x.feasible for x in found] == [True, True]
    assert sorted(x.cost for x in found) == pytest.approx(sorted(written["cost"]), abs=1e-9)


def test_a_stored_folder_with_terms_and_planned_runs_comes_back_with_its_bits(chped):
    folder = Folder.open(shutil.copytree(STORED / "format-4-terms/study", "study"))
    terms = {"population": 20, "keep_repaired": False, "reads_coefficients": False}
    assert [c.config["terms"] for c in folder.planned] == [terms, terms]
    [command] = folder.history().commands
    assert [(len(batch.configurations), batch.seeds) for batch in command.planned] == [(2, [0, 1])]
    code, out, _ = chped("verify", "study")
    assert (code, "repeated: 4 of 4\nPassed" in out) == (0, True), out
