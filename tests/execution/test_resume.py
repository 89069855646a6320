"""`chped resume`, with nothing but the folder."""

import json
import shutil
from pathlib import Path

from drivers import Process, assert_once_in_mlflow, rows, sweep
from services import wait_for
from stores import CHPED

from chped_dist import export_case, solve
from chped_dist.results.folder import Folder

SMALL = ("algorithm.hawks=40", "algorithm.iterations=5")
STORED = Path(__file__).parents[1] / "stored"


def test_a_killed_sweep_is_finished_after_its_folder_moved_and_its_files_went(
    chped, control, store, tmp_path
):
    export_case("chp5", "plant.yaml", overrides=["case.demand.power=290"])
    imported = tmp_path / "imported"
    with (control.folder / "steered.py").open("a") as source:
        print(f"open({str(imported)!r}, 'w').close()", file=source)
    places = {"case_file": "plant.yaml", "config_dir": control.folder}
    expected = [solve(*SMALL, "algorithm=steered", f"seed={n}", **places).cost for n in range(5)]
    control.hold_after(2)
    words = *SMALL, "seed=range(5)", "ray.workers=1", "--case-file=plant.yaml", *control.arguments
    with sweep(tmp_path, *words, "--out=out") as driver:
        control.held(1)
        wait_for(lambda: len(list(Folder.open("out").records())) == 2)
        assert json.loads(chped("status", "out", "--json")[1])["running"]
        driver.kill()
    control.release()
    Path("out").rename("moved")
    for file in (Path("plant.yaml"), imported, *control.folder.rglob("steered.*")):
        file.unlink()

    def run(*words):
        with Process([*CHPED, *words], tmp_path) as process:
            return process.end(), process.stdout + process.stderr

    found = json.loads(run("status", "moved", "--json")[1])
    assert [found[key] for key in ("finished", "failed", "missing", "running")] == [2, 0, 3, False]
    assert "'seed=range(5)'" in found["commands"][0]["command"]
    for command, code in (("resume", 2), ("verify", 1), ("status", 0)):
        exit_code, said = run(command, "moved")
        assert (exit_code, "--trust-code" in said) == (code, True)
    assert [run(command, "moved")[0] for command in ("sync", "report")] == [0, 0]
    assert not imported.exists()

    assert run("resume", "moved", "--trust-code", "ray.workers=1")[0] == 0
    assert [float(row["cost"]) for row in rows(Path("moved"))] == expected
    assert all(row["gap"] and row["current"] == "True" for row in rows(Path("moved")))
    assert_once_in_mlflow(Path("moved"), store.file)
    code, said = run("verify", "moved", "--trust-code", "--runs=9")
    assert (code, "repeated: 5" in said) == (0, True)


def test_a_stored_folder_with_two_grids_and_two_versions_of_an_algorithm_is_finished(chped, store):
    """It also has samples and a removed import. Its latest grid stays the current one."""
    shutil.copytree(STORED / "history-1/study", "s")
    before = {row["run"]: row for row in rows(Path("s"))}
    Path("s/records.jsonl").write_bytes(b"")
    with Process(
        [*CHPED, "resume", "s", "--trust-code", "tracking.uri=mlflow.db"], Path.cwd()
    ) as process:
        assert process.end() == 0, process.stderr
    after = {row["run"]: row for row in rows(Path("s"))}
    assert {run: row | {"seconds": 0} for run, row in after.items()} == {
        run: row | {"seconds": 0, "algorithm.keep_repaired": "True"} for run, row in before.items()
    }
    folder = Folder.open("s")
    assert [len(design.points) for design in folder.designs()] == [4]
    assert chped("remove", "s", "--name=theirs", "--restore")[0] == 0
    assert len(rows(Path("s"))) == len(before) + 1


def test_an_old_folder_is_finished_as_far_as_it_can_be(chped, store):
    shutil.copytree(STORED / "format-1-study/study", "s")
    journal = Path("s/records.jsonl")
    lines = journal.read_bytes().splitlines(keepends=True)
    journal.write_bytes(b"".join(line for line in lines if b'"_source_"' not in line))
    code, _, err = chped("resume", "s", "tracking.wait=false")
    assert (code, "The folder lacks its source" in err, "2 planned runs could not" in err) == (
        1,
        True,
        True,
    )
