"""Real `chped sweep` processes, and what an undisturbed sweep must hold."""

import csv
import os
import shutil
import subprocess
import time
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import stores
from services import HUNG, wait_for

from chped_dist.config.grid import build_grid
from chped_dist.results.folder import Folder
from chped_dist.search.run import run
from chped_dist.tracking.store import resolve_store

SMALL = ("algorithm.hawks=160", "algorithm.iterations=20")


class Control:
    """A config folder with the algorithm `steered`, and the files that steer it."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "algorithm").mkdir(parents=True)
        shutil.copy(Path(__file__).parent / "steered.py", folder)
        config = f"defaults: [ichho, _self_]\n_target_: steered.Steered\ncontrol: '{folder}'\n"
        (folder / "algorithm" / "steered.yaml").write_text(config, encoding="utf-8")
        (folder / "calls").touch()
        self.arguments = ("algorithm=steered", "--config-dir", str(folder))

    @property
    def calls(self):
        """How many runs, or islands' rounds, have begun."""
        return (self.folder / "calls").stat().st_size

    def hold_after(self, more_calls):
        for file in self.folder.glob("held-*"):
            file.unlink()
        (self.folder / "hold").write_text(str(self.calls + more_calls))

    def held(self, actors):
        """Wait until that many actors are held up, and return their process ids."""
        wait_for(lambda: len(list(self.folder.glob("held-*"))) >= actors)
        return [int(file.name.removeprefix("held-")) for file in self.folder.glob("held-*")]

    def release(self):
        (self.folder / "hold").unlink()


class Process:
    """A command and all that it starts, known by a mark in their environment or by descent."""

    def __init__(self, command, cwd, env=None):
        self._mark = uuid.uuid4().hex
        self._seen = set()
        self._files = [cwd / f"{self._mark}.{stream}" for stream in ("out", "err")]
        base = {k: v for k, v in os.environ.items() if k != "MLFLOW_TRACKING_URI"}
        changed = base | (env or {}) | {"CHPED_TEST_MARK": self._mark}
        with self._files[0].open("w") as out, self._files[1].open("w") as err:
            self.process = psutil.Popen(
                command,
                cwd=cwd,
                env={key: value for key, value in changed.items() if value is not None},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def stdout(self):
        return self._files[0].read_text(encoding="utf-8")

    @property
    def stderr(self):
        return self._files[1].read_text(encoding="utf-8")

    def family(self):
        with suppress(psutil.Error):
            self._seen.update(self.process.children(recursive=True))
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("CHPED_TEST_MARK") == self._mark:
                    self._seen.add(process)
        return [process for process in self._seen if _is_alive(process)]

    def end(self):
        """The exit code, once the command has ended and has left no process behind."""
        deadline = time.monotonic() + HUNG
        while self.process.poll() is None:
            assert time.monotonic() < deadline, self.stderr
            self.family()
            time.sleep(0.3)
        wait_for(lambda: not self.family())
        assert "Traceback" not in self.stderr, self.stderr
        return self.process.returncode

    def kill(self):
        for process in self.family():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()


def _is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def sweep(cwd, *arguments, env=None, prefix=()):
    return Process([*prefix, *stores.CHPED, "sweep", *arguments], cwd, env)


def rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def undisturbed(*overrides):
    """Each run's outcome from this process, in the order of runs.csv."""
    grid = build_grid(overrides)
    return [run(replace(grid.plans[c], seed=s)) for c, seeds in grid.seeds.items() for s in seeds]


def bits(result, curves=True):
    """All that a record or an outcome holds but its times."""
    kept = (result.curve, *result.island_curves) if curves else ()
    curves = [[part.tolist() for part in curve] for curve in kept]
    front = result.front and (result.front.points.tolist(), result.front.dispatches.tolist())
    found = result.assessment, list(result.dispatch), front
    return *found, result.evaluations, curves, result.migrations


def assert_undisturbed(folder, *overrides):
    expected, table = undisturbed(*overrides), rows(folder)
    assert [float(row["cost"]) for row in table] == [o.assessment.cost for o in expected]
    written = [record for record, _ in Folder.open(folder).journal() if record.error is None]
    records = {record.id: record for record in written}
    assert len(written) == len(records) == len(expected)
    assert [bits(records[row["run"]]) for row in table] == list(map(bits, expected))


def assert_once_in_mlflow(folder, uri):
    sweep_id = Folder.open(folder).id
    held = stores.held(resolve_store(str(uri)))
    found = [
        (run.data.tags["run"], run.info.status.lower(), run.data.metrics.get("cost"))
        for run in held
        if run.data.tags["sweep_id"] == sweep_id
    ]
    expected = [(r["run"], r["status"], float(r["cost"] or 0) or None) for r in rows(folder)]
    assert sorted(found) == sorted(expected)
    summaries = stores.held(resolve_store(str(uri)), "configuration", view=1)
    counts = [
        (run.data.tags["summary.configuration"], run.data.metrics["runs"])
        for run in summaries
        if run.data.tags["summary.sweep_id"] == sweep_id
    ]
    assert sorted(counts) == sorted(Counter(row["configuration"] for row in rows(folder)).items())
