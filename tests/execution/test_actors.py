"""The driver on one shared Ray, without MLflow."""

import os
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
import ray
from drivers import SMALL, assert_undisturbed, rows
from ray._private.accelerators import tpu
from services import HUNG, free_port, wait_for

from chped_dist.api.bound import prove_bound
from chped_dist.api.sweep import load_runs
from chped_dist.config.grid import build_grid
from chped_dist.execution import address, nodes, pool, schedule
from chped_dist.execution.cluster import ray_session, require_usable
from chped_dist.execution.driver import Driver
from chped_dist.execution.errors import SweepError
from chped_dist.execution.islands import RemoteIslands
from chped_dist.execution.signals import Signals
from chped_dist.execution.worker import Batch, Paused
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.errors import InputError
from chped_dist.results.writer import Writer
from chped_dist.search.run import Run


@pytest.fixture(scope="module", autouse=True)
def asked_about_tpus():
    """Ray starts as on a machine with TPUs. What it would ask a metadata address is noted."""
    asked = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tpu.TPUAcceleratorManager, "get_current_node_num_accelerators", lambda: 4)
        patch.setattr(tpu, "_get_tpu_metadata", lambda key: asked.append(key))
        with ray_session(None, 2):
            yield asked


@pytest.fixture
def drive(control):
    def drive_grid(out, *overrides, case_files=()):
        """How many runs or rounds it took."""
        before = control.calls
        size = SMALL[:1] if LONG[-1] in overrides else SMALL
        grid = build_grid(["algorithm=steered", *size, *overrides], case_files, control.folder)
        with (
            Writer(out, grid.seeds, grid.systems) as writer,
            Driver(grid, writer, Signals(), list, progress=False).driving(grid.runs) as do,
        ):
            do(grid.plans, grid.seeds, is_last=True)
        return control.calls - before

    return drive_grid


def test_eight_islands_give_the_same_bits_however_they_are_run(drive, control, tmp_path):
    grid = ("islands.count=8", "islands.every=4", "islands.migrants=0,2", "seed=0,1")
    drive(tmp_path / "one", *grid, "ray.workers=1")
    drive(tmp_path / "two", *grid, "ray.workers=2")
    (control.folder / "delay").touch()
    assert drive(tmp_path / "delayed", *grid, "ray.workers=2") == 4 * 8 * 5
    assert (control.folder / "delayed").exists()
    for name in ("one", "two", "delayed"):
        assert_undisturbed(tmp_path / name, *SMALL, *grid)
    costs = [row["cost"] for row in rows(tmp_path / "two")]
    assert set(costs[:2]).isdisjoint(costs[2:]), "migration must change the result"


def test_a_resume_does_only_what_is_missing(drive, tmp_path):
    out = tmp_path / "out"
    assert drive(out, "seed=range(3)", "ray.workers=1") == 3
    assert drive(out, "seed=range(3)") == 0
    assert drive(out, "seed=range(4)", "algorithm.xi=0.2,0.5") == 5
    assert_undisturbed(out, *SMALL, "seed=range(4)", "algorithm.xi=0.2,0.5")


def test_an_edited_case_gets_its_own_runs_and_its_own_bound(drive, write, tmp_path):
    text, out = (CONF_DIR / "case" / "chp4.yaml").read_text(), tmp_path / "out"
    drive(out, "bound.time_limit=1e6", case_files=[write("mine.yaml", text)])
    edited = [write("mine.yaml", text.replace("power: 200", "power: 230"))]
    assert drive(out, "bound.time_limit=0", case_files=edited) == 1
    assert load_runs(out)["gap"].isna().tolist() == [True, False]
    assert drive(out, "bound.time_limit=1e6", case_files=edited) == 0
    bounds = [float(row["cost"]) - float(row["gap"]) for row in rows(out)]
    assert bounds == pytest.approx([prove_bound(edited[0], 1e6).lower_bound, 9257.075], abs=0.01)


def test_a_failing_run_is_recorded_and_tried_again_on_resume(drive, control, tmp_path):
    grid, out = ("algorithm.xi=0.9,0.2", "islands.count=1,2"), tmp_path / "out"
    (control.folder / "raise").touch()
    drive(out, *grid)
    assert [row["error"] for row in rows(out)] == ["ArithmeticError: planted fault"] * 2 + [""] * 2
    (control.folder / "raise").unlink()
    assert drive(out, *grid) == 3
    assert_undisturbed(out, *SMALL, *grid)


def test_a_run_that_kills_every_actor_fails_alone(drive, control, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "MOST_CRASHES", 2)
    (control.folder / "crash").touch()
    calls = drive(tmp_path / "out", "algorithm.xi=0.1,0.2,0.9,0.3,0.4", "ray.workers=1")
    # If 0.2 shared its batch, that crash blames neither, and both are repeated.
    assert calls in (4 + 2, 4 + 2 + 2)
    table = rows(tmp_path / "out")
    assert [row["status"] == "failed" for row in table] == [False, False, True, False, False]
    assert "actor died" in table[2]["error"]


def test_a_library_that_the_nodes_lack_is_named(drive, control, write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write("driver/only_here.py", "").parent)
    source = (control.folder / "steered.py").read_text()
    (control.folder / "steered.py").write_text(f"{source}\nimport only_here\n")
    with pytest.raises(SweepError, match=r"No node can do the runs.*only_here"):
        drive(tmp_path / "out", "ray.workers=1")
    assert rows(tmp_path / "out") == []


def test_an_actor_that_cannot_start_the_program_gets_no_more_runs(drive, control, tmp_path, capsys):
    (control.folder / "licences").write_text("1")
    askers = control.folder / "askers"
    with ThreadPoolExecutor() as background:
        control.hold_after(0)
        driving = background.submit(drive, tmp_path / "out", "seed=range(40)", "ray.workers=2")
        [licensed] = control.held(1)
        wait_for(lambda: len(askers.read_text().split()) > 1)
        control.release()
        assert driving.result() == 40
    assert len(set(askers.read_text().split()) - {str(licensed)}) == 1
    assert capsys.readouterr().err.count("No licence is free. The other actors do") == 1
    assert_undisturbed(tmp_path / "out", *SMALL, "seed=range(40)")


def test_if_no_actor_can_start_the_program_no_run_has_failed(drive, control, tmp_path, capsys):
    (control.folder / "licences").write_text("0")
    with pytest.raises(SweepError, match=r"No node can do the runs.*No licence is free"):
        drive(tmp_path / "out", "seed=range(40)")
    assert (rows(tmp_path / "out"), capsys.readouterr().err) == ([], "")


def test_a_node_where_an_actor_has_worked_keeps_a_place_when_another_fails(monkeypatch):
    monkeypatch.setattr(nodes, "free_cpus", lambda: {"licensed": 8, "bare": 8, "untried": 3})
    cluster = nodes.Nodes()
    for node in ("licensed", "licensed", "bare"):
        cluster.enter(node)
    cluster.leave("licensed")  # it had no more work
    for node in ("licensed", "bare"):
        cluster.lose_place(node)
        cluster.leave(node)
    assert (cluster.full(), cluster.room()) == ({"bare"}, 1 + 3)


@pytest.mark.parametrize(("overrides", "asked"), [((), 1), (("ray.workers=2",), 2)])
def test_only_free_cpus_are_asked_for(drive, control, tmp_path, monkeypatch, overrides, asked):
    """An autoscaler adds a node for any actor that waits."""
    monkeypatch.setattr(pool, "RESIZE_SECONDS", 0.1)
    wait_for(lambda: ray.available_resources().get("CPU") == 2)
    other_job = ray.util.placement_group([{"CPU": 1}])
    wait_for(lambda: ray.available_resources().get("CPU") == 1)
    before = len(ray._private.state.actors())
    with ThreadPoolExecutor() as background:
        control.hold_after(0)
        driving = background.submit(drive, tmp_path / "out", "seed=range(4)", *overrides)
        try:
            control.held(1)
            while_held = len(ray._private.state.actors()) - before
        finally:
            ray.util.remove_placement_group(other_job)
        control.held(2)  # the CPU that came free
        control.release()
        assert (driving.result(), while_held) == (4, asked)


LONG = ("islands.count=3", "islands.every=1", "algorithm.iterations=120")


@pytest.mark.parametrize("victim", [None, "work", "advance_islands"])
def test_an_idle_actor_takes_some_islands_and_a_death_costs_only_the_time_since_a_pause(
    drive, control, tmp_path, monkeypatch, victim
):
    monkeypatch.setattr(schedule, "PAUSE_SECONDS", 0.3)
    (control.folder / "delay").write_text("0.2")
    control.hold_after(3 * 8)
    hand_out = pool.Pool._hand_out

    def hand_out_once_both_have_started(self):
        if control.calls or sum(actor.has_started for actor in self._actors) == 2:
            hand_out(self)

    monkeypatch.setattr(pool.Pool, "_hand_out", hand_out_once_both_have_started)
    with ThreadPoolExecutor() as background:
        driving = background.submit(drive, tmp_path / "out", *LONG)
        try:  # both are inside the one run at once
            titles = {psutil.Process(pid).cmdline()[0]: pid for pid in control.held(2)}
            if victim:
                os.kill(titles[f"ray::ChpedWorker.{victim}"], signal.SIGKILL)
        finally:
            (control.folder / "delay").unlink()
            control.release()
        repeated = driving.result() - 3 * 120
    assert repeated in (range(1, 3 * 3) if victim else [0])
    assert_undisturbed(tmp_path / "out", "algorithm.hawks=160", *LONG)


@pytest.mark.parametrize(
    ("round_seconds", "runs", "borrowed"),
    [(0.001, 1, 0), (0.003, 1, 0), (0.005, 1, 1), (1.0, 1, 3), (1.0, 8, 0)],
)
def test_islands_spread_only_over_idle_actors_and_as_far_as_a_round_pays(
    round_seconds, runs, borrowed
):
    grid = build_grid(["case=chp4", "islands.count=4", f"seed=range({runs})"])
    queue = schedule.Schedule(list, print)
    queue.add(grid.plans, grid.seeds, to_come=0)
    tasks, _, at_first = queue.take(actors=8, idle=8)
    queue.finished(tasks, [Paused(b"", 0.0, round_seconds)], 1.0)
    assert (at_first, queue.take(actors=8, idle=8)[2]) == (0, borrowed)
    queue.crashed(tasks, "An actor died.")
    assert queue.take(actors=8, idle=8)[2] == 0


@pytest.mark.parametrize(("actors", "size"), [(2, 4), (100, 4), (500, 20), (1500, 60)])
def test_many_actors_get_longer_batches(actors, size):
    grid, queue = build_grid(["case=chp4", "seed=range(199999)"]), schedule.Schedule(list, print)
    queue.add(grid.plans, grid.seeds, to_come=0)
    queue.finished(queue.take(actors, idle=1)[0], [b"line"], seconds=0.25)
    assert len(queue.take(actors, idle=1)[0]) == size


def test_a_late_call_cannot_advance_the_islands_of_the_next_run():
    [plan] = build_grid([*SMALL, "islands.count=2"]).plans.values()
    run, remote = Run(plan), RemoteIslands()
    for key in ("failed", "next"):
        remote.put(key, pickle.dumps(run.islands))
    with pytest.raises(RuntimeError, match="failed"):
        remote.advance("failed", pickle.dumps(run.starts()))
    assert [island.spent_by_round for island in pickle.loads(remote.pop("next"))] == [[], []]


def actor_processes():
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            is_actor = process.name().startswith("ray::ChpedWork")
            found += [process] * (is_actor and process.status() != psutil.STATUS_ZOMBIE)
    return found


def test_short_runs_travel_in_batches_and_a_long_one_holds_none_back(
    drive, control, tmp_path, monkeypatch
):
    sizes = []

    def batch(requests, _, pause_seconds):
        sizes.append(len(requests))
        return Batch(requests, 0.5, pause_seconds)

    monkeypatch.setattr(schedule, "BATCH_SECONDS", HUNG)  # so a run is short on any machine
    monkeypatch.setattr(schedule, "Batch", batch)
    grid, out = ("seed=range(200)", "ray.workers=1"), tmp_path / "out"
    with ThreadPoolExecutor() as background:
        control.hold_after(20)
        driving = background.submit(drive, out, *grid)
        control.held(1)
        wait_for(lambda: len(load_runs(out)) == 20)
        control.release()
        assert driving.result() == 200
    assert sizes[:2] == [1, 99], "one run is timed, and then half of the rest go at once"
    assert_undisturbed(out, *SMALL, grid[0])


def test_an_idle_actor_leaves_so_that_a_cluster_can_shrink(drive, control, tmp_path):
    with ThreadPoolExecutor() as background:
        control.hold_after(0)
        driving = background.submit(drive, tmp_path / "out", "seed=0,1")
        control.held(2)
        (control.folder / "hold").write_text("1")
        wait_for(lambda: len(actor_processes()) == 1)
        control.release()
        assert driving.result() == 2


def test_a_private_ray_asks_nothing_about_tpus(asked_about_tpus):
    assert asked_about_tpus == []


def test_ray_keeps_no_command_line_which_may_hold_a_password():
    assert [job["Entrypoint"] for job in ray._private.state.jobs()] == ["chped sweep"]


def test_auto_never_joins_a_private_ray(monkeypatch, tmp_path):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setenv("RAY_TMPDIR", str(tmp_path))
    ours = psutil.Process().children()
    for process in ours:
        process.info = process.as_dict(["name", "cmdline"])
    monkeypatch.setattr(psutil, "process_iter", lambda _: ours)  # other tests may run clusters
    with pytest.raises(InputError, match="no Ray cluster is running"):
        address.reachable("auto")
    monkeypatch.setattr(address, "PRIVATE", "another mark")
    assert "{}:{}".format(*address.reachable("auto")) == ray.get_runtime_context().gcs_address


def test_an_address_other_than_that_of_the_running_ray_is_refused():
    def settings(where):
        return build_grid([f"ray.address={where}"]).settings

    require_usable(settings(ray.get_runtime_context().gcs_address))
    with pytest.raises(InputError, match="already uses the Ray at"):
        require_usable(settings(f"127.0.0.1:{free_port()}"))
