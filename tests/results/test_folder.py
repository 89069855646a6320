import errno
import fcntl
import json
import platform
import random
import subprocess
import sys
from dataclasses import replace

import pytest
import stores
from drivers import bits, rows

from chped_dist.api.sweep import load_runs
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError
from chped_dist.results import lock
from chped_dist.results.folder import Folder
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary_table import summary_table
from chped_dist.results.writer import Writer

CONFIGURATION = stores.configuration()
PLANNED = {CONFIGURATION: range(5)}


def keep(path, records, planned=PLANNED):
    with Writer(path, planned, [stores.SYSTEM]) as writer:
        for record in records:
            writer.add(record)
        writer.add_bound(stores.SYSTEM.fingerprint, Bound("bounded", 9000.0))
        writer.write_table()
    return writer.folder


def missing_runs(planned, folder):
    return RunsTable(folder).missing(planned)


def seeds(path):
    return sorted(record.seed for record in Folder.open(path).records())


def test_a_record_comes_back_to_the_last_bit(tmp_path):
    record = stores.finished(1, islands=3)
    keep(tmp_path, [record])
    folder = Folder.open(tmp_path)
    [whole], [light] = folder.records(), folder.records(curves=False)
    assert bits(whole) == bits(record)
    assert (light.assessment, light.curve) == (record.assessment, None)
    assert folder.system(CONFIGURATION.system) == stores.SYSTEM
    assert json.loads((tmp_path / "records.jsonl").read_text())["seed"] == 1


def test_a_journal_cut_anywhere_keeps_its_whole_runs_and_takes_the_rest(tmp_path):
    records = [stores.finished(seed) for seed in range(5)]
    keep(tmp_path, records)
    journal = tmp_path / "records.jsonl"
    content = journal.read_bytes()
    first = content.index(b"\n")
    for cut in [0, 1, first - 1, first, first + 1, *random.Random(0).sample(range(first * 5), 15)]:
        journal.write_bytes(content[:cut])
        assert seeds(tmp_path) == list(range(content[:cut].count(b"\n")))
        [missing] = missing_runs(PLANNED, keep(tmp_path, [])).values()
        folder = keep(tmp_path, [records[seed] for seed in missing])
        assert [record.seed for record, _ in folder.journal()] == list(range(5))


def test_an_altered_digit_costs_only_its_own_run(tmp_path):
    folder = keep(tmp_path, [stores.finished(seed) for seed in range(5)])
    journal = tmp_path / "records.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"cost":9301.0', b'"cost":9001.0'))
    assert missing_runs(PLANNED, folder) == {CONFIGURATION: [3]}


def test_every_other_file_can_be_torn(tmp_path):
    before = keep(tmp_path, [stores.finished(0)])
    table = rows(tmp_path)
    for file in [*tmp_path.rglob("*.json"), tmp_path / "runs.csv"]:
        file.write_bytes(file.read_bytes()[:20])
    assert seeds(tmp_path) == [0]
    after = keep(tmp_path, [])
    assert (after.id, rows(tmp_path)) == (before.id, table)
    assert after.system(CONFIGURATION.system) == stores.SYSTEM


def test_a_retry_replaces_a_failure_and_a_reader_can_follow(tmp_path):
    folder = keep(tmp_path, [stores.failed(0), stores.failed(1)])
    *_, (_, offset) = folder.journal()
    assert missing_runs(PLANNED, folder) == {CONFIGURATION: [*range(5)]}
    keep(tmp_path, [stores.finished(0)])
    assert [(r.seed, r.status) for r, _ in folder.journal(offset)] == [(0, "finished")]
    assert [(row["status"], row["error"]) for row in rows(tmp_path)] == [
        ("finished", ""),
        ("failed", "ZeroDivisionError: division by zero"),
    ]


def test_an_earlier_grids_runs_stay_and_are_marked(tmp_path):
    other = stores.configuration(xi=0.5)
    keep(tmp_path, [stores.finished(0)])
    keep(tmp_path, [stores.finished(0, other)], {other: [0]})
    found = [(row["algorithm.xi"], row["current"]) for row in rows(tmp_path)]
    assert found == [("0.5", "True"), ("0.2", "False")]


def test_several_folders_hold_each_run_once(tmp_path):
    keep(tmp_path / "a", [stores.finished(0), stores.failed(1)])
    keep(tmp_path / "b", [stores.finished(0), stores.finished(1)])
    runs = load_runs(tmp_path / "a", tmp_path / "b")
    assert runs[["seed", "status"]].values.tolist() == [[0, "finished"], [1, "finished"]]


def test_an_infeasible_run_is_never_a_best_and_has_no_gap(tmp_path):
    records = [stores.finished(0, power_error=-5), stores.failed(1)]
    keep(
        tmp_path, [*records, stores.finished(3), stores.finished(6)], {CONFIGURATION: [0, 1, 3, 6]}
    )
    runs = load_runs(tmp_path)
    assert runs["gap"].isna().tolist() == [True, True, False, False]
    summary = summary_table({CONFIGURATION: [0, 1, 3, 6]}, RunsTable(Folder.open(tmp_path)))
    [row] = summary.drop(columns=["name", "system", "place"]).values.tolist()
    expected = [4, 1, 0.5, 9301, 9301.5, 9301.5, 9302, 0.5**0.5, 301, 301.5]
    assert row == pytest.approx(expected, rel=1e-12)


def test_a_name_stays_text_in_the_table(tmp_path):
    formula = replace(CONFIGURATION, case="=1+1")
    keep(tmp_path, [stores.finished(0, formula, power_error=-1.0)], {formula: [0]})
    assert [(r["case"], r["power_error"]) for r in rows(tmp_path)] == [("'=1+1", "-1.0")]
    assert load_runs(tmp_path)["case"].tolist() == ["=1+1"]


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    keep(tmp_path, [stores.finished(0)])
    manifest = (tmp_path / "sweep.json").read_text().replace('"format": 5', '"format": 99')
    (tmp_path / "sweep.json").write_text(manifest)
    with pytest.raises(InputError, match="Upgrade chped-dist"):
        keep(tmp_path, [])
    assert (tmp_path / "sweep.json").read_text() == manifest


def test_infinite_curves_and_a_parameter_called_curves_come_back(tmp_path):
    odd = replace(CONFIGURATION, parameters={"seeds": 10**30, "curves": [1]})
    records = [stores.finished(0, odd), stores.finished(1)]
    records[1].curve.costs[0] = float("inf")
    folder = keep(tmp_path, records, {})
    assert list(map(bits, folder.records())) == list(map(bits, records))
    assert next(folder.records(curves=False)).configuration == odd


WITHOUT_FLOCK = """
import errno, fcntl, pathlib, sys
def flock(*_): raise OSError(errno.ENOSYS, "no flock")
fcntl.flock = flock
from chped_dist.results import lock
lock.LEASE_SECONDS = 0.6
with lock.file_lock(pathlib.Path(".lock")):
    print("held", flush=True)
    sys.stdin.read()
"""


def test_without_flock_a_living_job_keeps_its_folder_and_a_killed_one_does_not(
    tmp_path, monkeypatch
):
    def flock(*_):
        raise OSError(errno.ENOSYS, "no flock")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.6)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WITHOUT_FLOCK], **pipes) as job:
        assert job.stdout.readline() == b"held\n"
        with pytest.raises(InputError, match="Another sweep"):
            keep(tmp_path, [])
        lease = (tmp_path / ".lock.lease").read_text()
        job.kill()
    assert platform.node() in lease
    (tmp_path / ".lock.lease").write_text(lease.replace(platform.node(), "another-host"))
    keep(tmp_path, [stores.finished(0)])
    assert seeds(tmp_path) == [0]
