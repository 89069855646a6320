"""No reader uses a stored bound that a feasible run undercuts."""

import numpy as np
import pytest
from sweep_folders import planted_folder

from chped_dist import import_runs, load_runs
from chped_dist.analysis.study import load_study
from chped_dist.api.tuning import _comparison
from chped_dist.config.grid import build_grid
from chped_dist.model.bound import Bound
from chped_dist.results.folder import Folder
from chped_dist.results.runs_table import RunsTable

CASE = "case=chp4", "case.demand.power=210"


@pytest.mark.parametrize(("lower_bound", "is_used"), [(9000.0, True), (9001.5, False)])
def test_the_table_and_the_report_leave_it_out(tmp_path, lower_bound, is_used):
    bound = Bound("optimal", lower_bound, lower_bound)
    planted_folder(tmp_path, lambda _, seed: 9001.0 + seed, *CASE, "seed=0,1", bound=bound)
    assert load_runs(tmp_path)["gap"].notna().tolist() == [is_used] * 2
    assert load_study([Folder.open(tmp_path)]).cases[0].has_bound == is_used


@pytest.mark.parametrize(("lower_bound", "is_used"), [(9000.0, True), (9001.5, False)])
def test_so_does_a_tunings_comparison(tmp_path, lower_bound, is_used):
    bound = Bound("optimal", lower_bound, lower_bound)
    planted_folder(tmp_path, lambda _, seed: 9001.0 + seed, *CASE, "seed=0,1", bound=bound)
    folder, costs = Folder.open(tmp_path), np.array([[9001.0], [9002.0]])
    table = _comparison(RunsTable(folder), list(folder.planned), costs, costs, [0, 1])
    assert table["tuned_gap"].notna().item() == is_used


def test_an_import_proves_it_again(tmp_path, write):
    out = planted_folder(tmp_path / "s", lambda *_: None, *CASE, bound=Bound("optimal", 1e5, 1e5))
    table = write("runs.csv", "P1,O1,O2,H1,H2,T1\n10,160,40,40,75,0\n")
    import_runs("chp4", table, name="mine", out=out, overrides=CASE[1:])
    assert 0 <= load_runs(out)["gap"].item() < 1000


def test_only_ichho_plus_has_new_runs_on_mf10():
    grid = build_grid(["case=mf10,ws6", "algorithm=ichho,ichho_plus"])
    new = [(c.case, c.algorithm) for c in grid.seeds if "break_revision" in c.config]
    assert new == [("mf10", "ichho_plus")]
