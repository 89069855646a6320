"""What reaches a real SQLite store by each backend, in this process."""

import itertools
import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
import sqlalchemy
import stores
import yaml
from stores import all_finished, client, configuration, failed, finished, held, states, write
from sweep_folders import INFEASIBLE, planted_folder, study_of

from chped_dist import check_dispatches
from chped_dist.model.assess import assess
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError
from chped_dist.report.figures.palette import Palette
from chped_dist.report.tables import results
from chped_dist.results.folder import Folder
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary_table import summary_table
from chped_dist.results.writer import Writer
from chped_dist.tracking.child import content, sql_backend
from chped_dist.tracking.child.connect import open_backend
from chped_dist.tracking.child.synchroniser import Synchroniser
from chped_dist.tracking.store import Store, resolve_store


@pytest.fixture(autouse=True, params=["sql", "client"])
def backend(request, monkeypatch):
    if request.param == "client":
        monkeypatch.setattr(sql_backend, "DRIVERS", set())
    return request.param


def synchroniser(folder, store):
    return Synchroniser(folder, store, lambda: None)


def send(folder, store):
    fresh = synchroniser(folder, store)
    fresh.catch_up()
    return fresh.sent


def history(store, run, key):
    points = client(store).get_metric_history(run.info.run_id, key)
    return sorted((point.step, point.value) for point in points)


def artifact(store, run, name):
    return Path(client(store).download_artifacts(run.info.run_id, name, ".")).read_text("utf-8")


def test_a_run_has_all_its_parts(store):
    record = finished(1, islands=2)
    folder = write("night", store, [record, finished(2, configuration(xi=0.5))], lower_bound=9000)
    assert send(folder, store) == 2
    run, _ = held(store)
    cost = record.assessment.cost
    assert (run.info.run_name, run.info.status) == ("chp4 ichho xi=0.2 seed=1", "FINISHED")
    assert (run.info.start_time, run.info.end_time) == (1700000001000, 1700000002000)
    assert run.data.params == {
        **{"case": "chp4", "algorithm": "ichho", "seed": "1", "islands.topology": "ring"},
        **{"algorithm.xi": "0.2", "algorithm.hawks": "30"},
    }
    assert run.data.metrics == {
        **{"cost": cost, "gap": cost - 9000, "feasible": 1, "seconds": 0.25, "evaluations": 9000},
        **{"power_error": 0, "heat_error": 2e-9, "limit_breach": 3e-9},
        **{"best_cost": record.curve.costs[-1]},
        **{f"islands/{n}": curve.costs[-1] for n, curve in enumerate(record.island_curves)},
    }
    tags = {"sweep": "night", "run": record.id, "configuration": "c0.2", "version.numpy": "2.4.0"}
    assert tags.items() <= run.data.tags.items()
    for key, whole in [("best_cost", record.curve), ("islands/1", record.island_curves[1])]:
        points = history(store, run, key)
        assert 10 < len(points) <= 40
        assert set(points) <= set(zip(*whole, strict=True))
    times = [m.timestamp for m in client(store).get_metric_history(run.info.run_id, "best_cost")]
    assert (min(times), max(times)) == (1700000001751, 1700000002000)
    assert yaml.safe_load(artifact(store, run, "config.yaml")) == record.config
    rows = [line.split(",") for line in artifact(store, run, "dispatch.csv").splitlines()[1:]]
    assert [name for name, _ in rows] == [*stores.SYSTEM.outputs, "cost"]
    assert [float(value) for _, value in rows] == [*record.dispatch, cost]
    assert send(folder, store) == 0


def test_a_large_sweeps_later_runs_need_no_files(store, monkeypatch):
    monkeypatch.setattr(content, "DETAILED_RUNS", 1)
    records = [finished(0), failed(1), replace(finished(1, islands=2), versions={"numpy": "3"})]
    folder = write("s", store, records, lower_bound=9000)
    assert (send(folder, store), send(folder, store)) == (2, 0)
    (detailed, compact), (summary,) = held(store), held(store, "configuration")
    assert [path.parent.parent.name for path in Path("mlartifacts").glob("*/*/*")] == [
        detailed.info.run_id
    ] * 2
    assert compact.data.params == detailed.data.params | {"seed": "1"}
    assert compact.data.metrics.keys() >= detailed.data.metrics.keys()
    points, curve = history(store, compact, "best_cost"), list(zip(*records[2].curve, strict=True))
    assert (points[0], points[-1], len(points) > 8) == (curve[0], curve[-1], True)
    Path("dispatch.json").write_text(compact.data.tags["dispatch"])
    [printed] = check_dispatches("chp4", "dispatch.json")
    assert printed.cost == assess(stores.SYSTEM, np.array(records[2].dispatch)).cost
    assert summary.data.tags["summary.version.numpy"] == "2.4.0, 3"
    assert yaml.safe_load(summary.data.tags["summary.config"]) == configuration().config


def test_a_dispatch_that_is_too_long_for_a_tag_stays_a_file(store, monkeypatch):
    monkeypatch.setattr(content, "DETAILED_RUNS", 1)
    monkeypatch.setattr(content, "LONGEST_TAG", 50)
    send(write("s", store, [finished(0), finished(1)]), store)
    _, compact = held(store)
    assert "dispatch" not in compact.data.tags
    assert artifact(store, compact, "dispatch.csv").startswith("output,seed 1")


def test_an_infeasible_run_is_marked_and_has_no_gap(store):
    send(write("s", store, [finished(0, power_error=-5.0)], lower_bound=9000), store)
    (run,) = held(store)
    assert run.info.run_name.endswith("(infeasible)")
    assert run.data.metrics["feasible"] == 0
    assert "gap" not in run.data.metrics


@pytest.mark.parametrize("restart", [False, True])
def test_a_failed_run_that_later_succeeds_is_there_once(store, restart):
    following = synchroniser(write("s", store, [failed(0)]), store)
    for record in [failed(0, "first\0" + "x" * 9000 + "last"), failed(0, "second"), finished(0)]:
        folder = write("s", store, [record])
        (synchroniser(folder, store) if restart else following).catch_up()
        (run,) = held(store)
        assert run.info.status == record.status.upper()
        error = run.data.tags.get("error", "")
        assert (error[:5], error[-4:]) == ((record.error or "")[:5], (record.error or "")[-4:])
        assert send(folder, store) == 0
    assert run.data.metrics["cost"] == 9300


@pytest.mark.parametrize("restart", [False, True])
def test_a_late_or_tighter_bound_reaches_logged_runs(store, restart):
    following = synchroniser(write("s", store, [finished(0)]), store)
    for bound, gap in [(None, None), (9000, 300), (9250, 50)]:
        folder = write("s", store, [], lower_bound=bound)
        (synchroniser(folder, store) if restart else following).catch_up()
        assert [run.data.metrics.get("gap") for run in held(store)] == [gap]


def test_a_bound_that_a_run_undercuts_gives_no_gap(store, monkeypatch):
    folder = write("s", store, [finished(0)], lower_bound=9700)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Bound, "is_undercut", lambda *_: False)
        send(folder, store)
    assert [run.data.metrics["gap"] for run in held(store)] == [-400]
    send(folder, store)
    (run,), (summary,) = held(store, view=1), held(store, "configuration", view=1)
    assert not [key for key in run.data.metrics | summary.data.metrics if "gap" in key]
    assert send(folder, store) == 0


def test_a_wider_grid_renames_the_earlier_runs(store):
    send(write("s", store, [finished(0)]), store)
    send(write("s", store, [finished(1, configuration(xi=0.5))]), store)
    names = [run.info.run_name for run in held(store)]
    assert names == ["chp4 ichho xi=0.2 seed=0", "chp4 ichho xi=0.5 seed=1"]


class Killed(BaseException):
    pass


@pytest.mark.parametrize("failed_before", [False, True])
def test_a_kill_before_any_commit_leaves_nothing_that_is_not_corrected(
    store, failed_before, backend
):
    def outcome(target):
        (run,) = held(target)
        tags = {key: run.data.tags.get(key) for key in ("run", "error", "label")}
        files = [file.path for file in client(target).list_artifacts(run.info.run_id)]
        curve = history(target, run, "best_cost")
        (summary,) = held(target, "configuration", view=1)
        sums = summary.data.metrics, history(target, summary, "curves/median")
        return run.info.status, run.data.params, run.data.metrics, tags, files, curve, sums

    def commit(connection):
        nonlocal commits_left
        if connection.connection.dbapi_connection.in_transaction:
            commits_left -= 1
            if commits_left < 0:
                connection.connection.rollback()  # as SQLite does for a dead process
                raise Killed

    outcomes = []
    for commits in itertools.count():
        target, path = Store(store.uri, f"after {commits}"), f"s{commits}"
        send(write(path, target, [failed(0)] if failed_before else []), target)
        folder = write(path, target, [finished(0)], lower_bound=9000)
        commits_left = commits
        sqlalchemy.event.listen(sqlalchemy.Engine, "commit", commit)
        try:
            send(folder, target)
        except Killed:
            pass
        finally:
            sqlalchemy.event.remove(sqlalchemy.Engine, "commit", commit)
        send(write(path, target, [], lower_bound=9100), target)
        outcomes.append(outcome(target))
        if commits_left >= 0:
            break
    assert len(outcomes) >= (5 if backend == "client" else 3)
    assert (outcomes[-1][0], outcomes[-1][2]["gap"]) == ("FINISHED", 200)
    assert outcomes == [outcomes[-1]] * len(outcomes)


def test_a_second_copy_of_a_run_is_removed_and_a_deleted_run_sent_again(store):
    folder = write("s", store, [finished(0), finished(1)])
    send(folder, store)
    first, second = held(store)
    client(store).create_run(first.info.experiment_id, 1, first.data.tags)
    client(store).delete_run(second.info.run_id)
    assert send(folder, store) == 1
    active = held(store, view=1)
    assert [run.info.status for run in active] == ["FINISHED"] * 2
    assert active[0].info.run_id == first.info.run_id


def test_two_synchronisers_of_a_folder_notice_each_other(store):
    folder = write("s", store, [])
    pair = [synchroniser(folder, store), synchroniser(folder, store)]
    for seed in range(4):
        write("s", store, [finished(seed)])
        for each in pair if seed % 2 else reversed(pair):
            each.catch_up()
    assert states(store) == all_finished(4)
    assert [each.sent for each in pair] == [2, 2]


def test_a_moved_folder_is_the_same_sweep_and_a_namesake_is_not(store, monkeypatch):
    monkeypatch.setattr("chped_dist.tracking.child.client_backend.PAGES", [2])
    send(write("s", store, list(map(finished, range(5)))), store)
    Path("elsewhere").mkdir()
    assert send(Folder.open(shutil.move("s", "elsewhere")), store) == 0
    renamed = Folder.open(shutil.move("elsewhere/s", "moved"))
    assert [send(renamed, store), send(renamed, store)] == [5, 0]
    held = open_backend(store, lambda: None).read({})
    assert [run.tags.get("sweep") or run.tags["summary.sweep"] for run in held] == ["moved"] * 6
    assert send(write("s", store, [finished(0)]), store) == 1


def test_users_text_stays_text(tmp_path, empty_database):
    text = "é #1 50%41 a?b=c' or tags.x != \"y"
    store = resolve_store(f"{text}/mlflow.db", text)
    store.file.parent.mkdir()
    shutil.copy(empty_database, store.file)
    folder = write(Path(text, text), store, [finished(0, configuration(case=text))])
    assert (send(folder, store), send(folder, store)) == (1, 0)
    (run,) = held(store)
    assert run.data.tags["sweep"] == run.data.params["case"] == text
    assert len(list(Path(text, "mlartifacts").glob("*/artifacts/dispatch.csv"))) == 1
    assert [path.name for path in tmp_path.iterdir()] == [text]


def test_a_deleted_experiment_gets_its_remedy(store):
    folder = write("s", store, [finished(0)])
    experiment = client(store).create_experiment(store.experiment, "artifacts")
    client(store).delete_experiment(experiment)
    with pytest.raises(InputError, match=f"mlflow experiments restore -x {experiment}"):
        send(folder, store)
    client(store).restore_experiment(experiment)
    assert send(folder, store) == 1


def test_a_configuration_has_a_run_that_sums_up_its_seeds(store):
    records = [*map(finished, (0, 3, 6, 9, 12)), finished(1, power_error=1.0), failed(2)]
    folder = write("night", store, [*records, finished(0, configuration(xi=0.5))], lower_bound=9000)
    send(folder, store)
    run, other = held(store, "configuration")
    assert (run.info.run_name, other.info.run_name) == ("chp4 ichho xi=0.2", "chp4 ichho xi=0.5")
    assert (run.data.params["algorithm.xi"], "seed" in run.data.params) == ("0.2", False)
    figures = {key: x for key, x in run.data.metrics.items() if "/" not in key}
    assert figures == {
        **{"runs": 7, "failed": 1, "feasible_share": 5 / 7, "best_gap": 300, "median_gap": 302},
        **{"best": 9300, "lower_quartile": 9301, "median": 9302},
        **{"upper_quartile": 9303, "worst": 9304},
        **{"mean": 9302, "std": pytest.approx(2.5**0.5), "median_seconds": 0.25},
    }
    curves = [record.curve for record in records[:6]]
    for name, level in [("lower_quartile", 0.25), ("median", 0.5), ("upper_quartile", 0.75)]:
        points = history(store, run, f"curves/{name}")
        assert (points[0][0], points[-1][0], len(points) > 20) == (30, 9000, True)
        for step, value in points:
            then = [curve.costs[curve.evaluations <= step][-1] for curve in curves]
            assert value == pytest.approx(np.quantile(then, level), abs=1e-9)

    def found(query):
        return {one.data.tags["kind"] for one in client(store).search_runs(["1"], query)}, len(
            client(store).search_runs(["1"], query)
        )

    link = unquote(run.data.tags["mlflow.note.content"].partition("searchFilter=")[2].rstrip(")"))
    assert found(link) == ({"run"}, 7)
    assert found("tags.sweep = 'night'") == ({"run"}, 8)
    assert found("metrics.feasible = 1") == found("metrics.gap > 0") == ({"run"}, 6)
    assert found("attributes.status = 'FAILED'") == ({"run"}, 1)


def test_each_case_has_a_chart_of_the_gap_that_follows_a_late_bound(store, backend):
    cases = [configuration(0.1), configuration(0.2), configuration(0.3, "../a b?")]
    folder = write("s", store, [finished(0, one) for one in cases])
    send(folder, store)
    assert not any("by_case" in key for key in held(store, "configuration")[0].data.metrics)
    send(write("s", store, [], lower_bound=9200.01), store)
    runs = sorted(held(store, "configuration", view=1), key=lambda r: r.data.params["algorithm.xi"])
    for run, name in zip(runs, ["chp4", "chp4", "_._a b_"], strict=True):
        assert history(store, run, f"by_case_log10_gap/{name}")[-1] == (9000, pytest.approx(2))
    assert runs[0].data.tags["mlflow.runColor"] != runs[1].data.tags["mlflow.runColor"]


def test_the_manuals_filters_find_runs(store):
    records = [finished(0), failed(1), finished(0, configuration(0.4, "chp5"))]
    send(write("first", store, records, lower_bound=9000), store)
    page = (Path(__file__).parents[2] / "docs/mlflow.md").read_text("utf-8")
    filters = re.findall(r"\| `` ?((?:tags|params|metrics|attributes)\..+?) ?`` \|", page)
    found = [len(client(store).search_runs(["1"], query)) for query in filters]
    assert len(found) > 5 and all(0 < count < 5 for count in found), found


def test_a_configurations_run_keeps_up_with_a_sweep(store, monkeypatch):
    monkeypatch.setattr("chped_dist.tracking.child.synchroniser.SUMMARY_SECONDS", 0)
    monkeypatch.setattr("chped_dist.tracking.child.synchroniser.SUMMARY_SHARE", np.inf)
    with Writer("s", {configuration(): range(20)}, [stores.SYSTEM]) as sweep:
        following = synchroniser(sweep.folder, store)
        for seed in range(7):
            sweep.add(finished(3 * seed))
            following.catch_up(1e9)
            (run,) = held(store, "configuration", view=1)
            assert (run.data.metrics["runs"], run.data.metrics["worst"]) == (seed + 1, 9300 + seed)
        following.catch_up()
    (run,) = held(store, "configuration", view=1)
    steps, costs = zip(*history(store, run, "curves/median"), strict=True)
    assert (len(set(steps)), costs[-1]) == (len(steps), pytest.approx(9303))
    assert len(held(store, "configuration")) <= 4, "a replaced run must be rare"


def test_artifacts_that_fail_hold_up_no_metrics_and_come_later(store, tmp_path):
    (tmp_path / "place").touch()
    client(store).create_experiment(store.experiment, (tmp_path / "place").as_uri())
    first = synchroniser(write("s", store, [finished(0), finished(1)]), store)
    first.catch_up()
    assert "not all their artifacts" in first.warning
    assert (states(store), held(store)[0].data.metrics["cost"]) == (all_finished(2), 9300)
    (tmp_path / "place").unlink()
    assert (send(Folder.open("s"), store), send(Folder.open("s"), store)) == (2, 0)
    assert ["seed" in artifact(store, run, "config.yaml") for run in held(store)] == [True] * 2


def test_an_experiment_that_a_server_made_gets_its_runs_by_database_uri(store):
    client(store).create_experiment(store.experiment, "mlflow-artifacts:/1")
    send(write("s", store, [finished(0), finished(1)]), store)
    assert states(store) == all_finished(2)


@pytest.mark.parametrize("is_told", [True, False])
def test_a_store_with_workspaces_gets_the_runs_in_the_one_named(store, monkeypatch, is_told):
    monkeypatch.setattr(os, "environ", os.environ | {"MLFLOW_ENABLE_WORKSPACES": str(is_told)})
    if not is_told:  # under another URI, since MLflow keeps a store as it first opened it
        client(Store(f"{store.uri}?timeout=60")).create_workspace("team")
    folder = write("s", store, [finished(0)])
    for workspace in ("", "default" if is_told else "team"):
        os.environ["MLFLOW_WORKSPACE"] = workspace
        assert send(folder, store) == (workspace != "default")
        (run,) = held(store)
        assert f"/workspaces/{workspace or 'default'}/" in run.info.artifact_uri
        assert "seed: 0" in artifact(store, run, "config.yaml")
    os.environ["MLFLOW_WORKSPACE"] = "defalt"
    with pytest.raises(InputError, match="Did you mean default"):
        send(folder, store)


def test_a_file_that_is_no_database_is_left_alone():
    Path("mlflow.db").write_text("notes " * 100)
    with pytest.raises(InputError, match="not a SQLite database"):
        send(write("s", resolve_store(), []), resolve_store())
    assert Path("mlflow.db").read_text() == "notes " * 100


def test_a_colour_follows_a_wider_grid_but_the_users_choice_stays(store):
    def colours_after(*xis):
        send(write("s", store, [finished(0, configuration(xi)) for xi in xis]), store)
        runs = held(store, "configuration", view=1)
        return {run.data.params["algorithm.xi"]: run.data.tags["mlflow.runColor"] for run in runs}

    first = colours_after(0.2, 0.3)
    assert colours_after(0.1)["0.2"] == first["0.3"]  # its label and its figures are the same
    run, *_ = held(store, "configuration", view=1)
    client(store).set_tag(run.info.run_id, "mlflow.runColor", "#000000")
    assert "#000000" in colours_after(0.1).values()
    # Neither a shift of our colours nor new curves replace it.
    send(write("s", store, [finished(1, configuration(xi)) for xi in (0, 0.1, 0.2, 0.3)]), store)
    assert "#000000" in colours_after(0.1).values()


def test_a_colour_chosen_during_the_sweep_stays(store):
    with stores.writer("s", store) as sweep:
        following = synchroniser(sweep.folder, store)
        sweep.add(finished(0))
        following.catch_up()
        (run,) = held(store, "configuration")
        client(store).set_tag(run.info.run_id, "mlflow.runColor", "#000000")
        sweep.add(failed(1))
        following.catch_up()
    (run,) = held(store, "configuration", view=1)
    assert (run.data.metrics["runs"], run.data.tags["mlflow.runColor"]) == (2, "#000000")


def test_the_rows_follow_the_ranking_as_the_sweep_goes_on(store):
    def rows():
        following.catch_up()
        search = json.loads(client(store).get_experiment("1").tags[key])["searchFilter"]
        runs = client(store).search_runs(["1"], search, order_by=["tags.`summary.row`"])
        return [run.data.params["algorithm.xi"] for run in runs]

    send(write("another", store, [finished(0, configuration(0.9))]), store)
    with stores.writer("s", store, [configuration(0.1), configuration(0.2)]) as sweep:
        following = synchroniser(sweep.folder, store)
        key = f"mlflow.sharedViewState.{sweep.folder.id}"
        sweep.add(finished(5, configuration(0.1)))
        assert rows() == ["0.1"]
        sweep.add(finished(0, configuration(0.2)))
        assert rows() == ["0.2", "0.1"]


def test_the_terminal_mlflow_and_the_report_agree(store):
    """Also after a wider grid, which changes labels and colours that MLflow holds already."""

    def cost_of(p, seed):
        return INFEASIBLE if seed == 2 else 1e5 + 7 * seed**2 + len(p["algorithm"]) + p["count"]

    bound, seeds = Bound("bounded", 9e4), "seed=range(5)"
    send(Folder.open(planted_folder("s", cost_of, "case=chp24", seeds, bound=bound)), store)
    wider = "case=chp24,chp48", "algorithm=ichho,de", "islands.count=1,2", seeds
    folder = Folder.open(planted_folder("s", cost_of, *wider, bound=bound))
    send(folder, store)
    in_mlflow = {
        run.data.tags["summary.configuration"]: run for run in held(store, "configuration")
    }
    terminal, study = summary_table(folder.all_planned(), RunsTable(folder)), study_of("s")
    palette = Palette(study.cases)
    rows = results.summary(study).rows
    assert len(rows) == len(in_mlflow) == len(terminal) == 9
    for row in rows:
        run, line = in_mlflow[row["id"]], terminal.loc[row["id"]]
        assert run.info.run_name == line["name"] == f"{row['case']} {row['configuration']}"
        assert run.data.tags["mlflow.runColor"] == palette.colour(row["configuration"])
        shares = run.data.metrics["feasible_share"], line["feasible"], row["feasible_share"]
        assert shares == (0.8, 0.8, 0.8)
        assert run.data.metrics["median_seconds"] == 0.5
        for key in ("best", "mean", "median", "worst", "std", "best_gap", "median_gap"):
            assert run.data.metrics[key] == line[key] == row[key]
