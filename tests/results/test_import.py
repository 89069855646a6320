from pathlib import Path

import numpy as np
import pytest
from sweep_folders import Page, csv_rows, real_folder

from chped_dist import InputError, import_runs, load_runs, tracked_runs, write_report
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.dispatches.load import read_dispatches
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.results.folder import Folder

CHP4 = builtin_case("chp4").system
TABLE = """run,P1,O1,O2,H1,H2,T1,cost,Evaluations,Time (s)
a,0,160,40,40,75,0,1,5000,1.5
b,0,160,40,40,75,0,9257.075,6000,2.5
short,0.00,159.99,40.00,40.00,75.00,0.00,,,
broken,0,150,40,40,75,0,9000,7000,1
"""


def test_runs_are_judged_again_logged_reported_and_added_once(write, store, chped):
    real_folder(
        "study", "case=chp4", "algorithm=ichho,hho", "algorithm.iterations=3", "seed=range(4)"
    )
    words = "import", "chp4", write("mine.csv", TABLE), "--name", "=Mine", "--out", "study"
    code, out, _ = chped(*words)
    assert (code, "Imported 4 of 4 runs." in out) == (1, True)
    journal = Path("study/records.jsonl").read_bytes()
    assert "Imported 0 of 4 runs." in chped(*words)[1]
    assert Path("study/records.jsonl").read_bytes() == journal
    assert len(Folder.open("study").planned) == 2

    runs = load_runs("study").query("imported")
    assert runs.feasible.tolist() == [True, True, True, False]
    assert runs.cost[:3].tolist() == pytest.approx([9257.075] * 3)
    assert (runs.gap[:3] >= 0).all() and runs.power_error.iloc[2] == pytest.approx(-0.01)
    assert (runs.evaluations.iloc[1], runs.seconds.iloc[1]) == (6000, 2.5)
    tracked = tracked_runs().query("imported == True")
    assert sorted(tracked["run"]) == sorted(runs["run"])

    page = write_report("study")
    assert "were done elsewhere" in Page(page.read_text("utf-8")).text
    assert {row["configuration"] for row in csv_rows(page, "tally")} == {"'=Mine (imported)"}
    [mine] = (r for r in csv_rows(page, "chp4-ert") if "Mine" in r["configuration"])
    assert float(mine["ert_1_percent"]) == (5000 + 6000 + 7000) / 2


def test_only_new_runs_are_added_and_folders_never_hide_each_others(write, store):
    rows = ["0,160,40,40,75,0\n", "0,160,40,40,75,0\n", "10,150,40,40,75,0\n"]

    def add(rows, out):
        return import_runs("chp4", write("m.csv", "".join(rows)), name="m", out=out).added

    assert [add(rows[:2], "one"), add(rows[::-1], "one"), add(rows[2:], "two")] == [2, 1, 1]
    assert len(load_runs("one", "two")) == 4
    assert write_report("one").exists()
    with pytest.raises(InputError, match="different imported runs"):
        write_report("one", "two")


@pytest.mark.parametrize(("name", "count"), [("chp24", 3), ("chp24", 30), ("ded5", 3)])
@pytest.mark.parametrize("turned", [False, True])
def test_a_bare_matrix_has_a_run_in_each_row_or_column(tmp_path, name, count, turned):
    system = builtin_case(name).system
    runs = np.array(known_bound(system).dispatch) + np.arange(count)[:, None] / 128
    np.savetxt(tmp_path / "m.csv", runs.T if turned else runs, "%.17g", ",")
    dispatches, [note] = read_dispatches(tmp_path / "m.csv", system, as_runs=True)
    assert np.array([d.figures for d in dispatches], float).tolist() == runs.tolist()
    assert f"each {'column' if turned else 'row'} as a run" in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3,4,5,6\n" * 6, "a row or a column"),
        ("1,2,3,4,5,6,7\n" * 2, "a run needs 6"),
        ("1,2,3,4,5,6\n1,2,,4,5,6\n", "O2 of 'dispatch 2': the value is missing"),
        ("1,2,3,4,5,6\n1,NaN,3,4,5,6\n", "row 2, O1 of 'dispatch 2': 'NaN' is not a finite"),
        (TABLE.replace("5000", "-3"), "evaluations cannot be -3"),
    ],
)
def test_a_bad_table_is_refused_and_nothing_is_written(write, text, message):
    with pytest.raises(InputError, match=message):
        import_runs("chp4", write("m.csv", text), name="m", out="study")
    assert not Path("study").exists()


def test_minutes_are_not_taken_for_seconds(write):
    table = write("m.csv", TABLE.replace("Time (s)", "Time (min)"))
    dispatches, notes = read_dispatches(table, CHP4, as_runs=True)
    assert (list(dispatches[0].further), any("Time (min)" in n for n in notes)) == (
        ["evaluations"],
        True,
    )
