"""Made-up sweep folders, and reading back what a store holds."""

import json
import math
import re
import signal
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from services import HUNG

from chped_dist.api.session import tracking_of
from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import Assessment
from chped_dist.model.bound import Bound
from chped_dist.results.record import Configuration, Record
from chped_dist.results.writer import Writer
from chped_dist.search.curve import Curve
from chped_dist.tracking.recorded import remember

SYSTEM = load_case("chp4").system
CHPED = [
    sys.executable,
    "-c",
    f"import sys, chped_dist.tracking.process as c; c.PATIENCE = c.START_PATIENCE = {HUNG}; "
    "from chped_dist.cli.main import main; sys.exit(main())",
]


@contextmanager
def ui(env, *options):
    """Yield the address of `chped ui` and the fragment after it. It must end without a word."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*CHPED, "ui", "--port=0", *options], env=env, **pipes) as process:
        try:
            line = process.stdout.readline()
            assert line, process.stderr.read()
            yield line.split()[-1].split("#")
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=HUNG)[1], process.returncode) == ("", 0)
        finally:
            process.kill()


def configuration(xi=0.2, case="chp4"):
    parameters = {"algorithm.xi": xi, "algorithm.hawks": 30, "islands.topology": "ring"}
    config = {"case": {"name": case}, "algorithm": {"xi": xi, "hawks": 30}}
    return Configuration(f"c{xi}", case, SYSTEM.fingerprint, "ichho", parameters, config)


def curve(end, points=300):
    steps = np.arange(points)
    return Curve(30 * (steps + 1), end + 500 / (steps + 1) - 500 / points)


def finished(seed, config=None, power_error=0.0, islands=0):
    cost = 9300.0 + seed / 3
    return Record(
        config or configuration(),
        seed,
        assessment=Assessment(cost, power_error, 2e-9, 3e-9),
        dispatch=tuple(seed + n / 3 for n in range(len(SYSTEM.outputs))),
        evaluations=9000,
        seconds=0.25,
        curve=curve(cost),
        island_curves=tuple(curve(cost + n) for n in range(islands)),
        versions={"numpy": "2.4.0"},
        started=1.7e9 + seed,
        ended=1.7e9 + seed + 1,
    )


def failed(seed, error="ZeroDivisionError: division by zero\nTraceback…"):
    return Record(configuration(), seed, error, started=1.6e9, ended=1.6e9 + 1)


def writer(path, store, configurations=()):
    planned = {config: [0] for config in configurations or [configuration()]}
    own = Writer(path, planned, [SYSTEM], tracking_of(store))
    remember(store, own.folder.id)  # as a sweep does when it starts to log
    return own


def write(path, store, records, lower_bound=None):
    with writer(path, store, [record.configuration for record in records]) as open_folder:
        for record in records:
            open_folder.add(record)
        if lower_bound is not None:
            open_folder.add_bound(SYSTEM.fingerprint, Bound("bounded", lower_bound))
    return open_folder.folder


def own(name="jaya", source="1", **settings):
    """A configuration of the user's own algorithm."""
    parameters = {f"algorithm.{key}": value for key, value in settings.items()}
    config = {"algorithm": {"_target_": name, "_source_": source}}
    return Configuration(
        f"{name}{source}{settings}", "chp4", SYSTEM.fingerprint, name, parameters, config
    )


def comparison(path, store, rivals, cases=("chp4", "chp5"), owns=None):
    """The user's algorithm ends worst. The rivals end in the reverse order of their settings."""
    systems = [load_case(name).system for name in cases]
    entrants = [*(configuration(xi) for xi in range(rivals)), *(owns or [own()])]
    costs = {
        replace(c, id=f"{c.id}{name}", case=name, system=system.fingerprint): (
            14_000 + 10 * (place if c.is_users_own else -place)
        )
        for name, system in zip(cases, systems, strict=True)
        for place, c in enumerate(entrants)
    }
    with Writer(path, dict.fromkeys(costs, (0,)), systems, tracking_of(store)) as open_folder:
        remember(store, open_folder.folder.id)
        for system in systems:
            open_folder.add_bound(system.fingerprint, Bound("bounded", 9000))
            for c in (c for c in costs if c.system == system.fingerprint):
                result = {"assessment": Assessment(costs[c], 0, 0, 0), "curve": curve(costs[c], 5)}
                open_folder.add(
                    replace(finished(0, c), dispatch=(0.0,) * len(system.outputs), **result)
                )
    return open_folder.folder


def client(store):
    from mlflow import MlflowClient

    return MlflowClient(store.uri)


def held(store, kind="run", view=3):
    """The experiment's runs by start time; the default view includes the deleted ones."""
    experiment = client(store).get_experiment_by_name(store.experiment)
    if experiment is None:
        return []
    query = f"tags.kind = '{kind}'"
    ids = [experiment.experiment_id]
    return list(client(store).search_runs(ids, query, view, order_by=["start_time"]))


def states(store):
    return sorted((int(run.data.params.get("seed", -1)), run.info.status) for run in held(store))


def all_finished(count):
    return [(seed, "FINISHED") for seed in range(count)]


def as_the_client_reads(store):
    """All that an experiment holds but the ids, which MLflow draws at random."""
    reader, runs = client(store), []
    for run in held(store, view=1) + held(store, "configuration", view=1):
        own, experiment = run.info.run_id, run.info.experiment_id
        content = run.to_dictionary()
        content["history"] = {
            key: sorted(
                (m.step, m.timestamp, repr(m.value)) for m in reader.get_metric_history(own, key)
            )
            for key in run.data.metrics
        }
        files = (Path(reader.download_artifacts(own, f.path)) for f in reader.list_artifacts(own))
        content["files"] = {file.name: file.read_text("utf-8") for file in files}
        content["info"]["experiment_id"] = None
        text = json.dumps(content, sort_keys=True, default=str).replace(own, "ID")
        runs.append(re.sub(rf"(experiments|mlruns)/{experiment}/", "", text))
    return sorted(runs)


def assert_both_backends_leave_the_same_rows(uri, monkeypatch):
    """Of new runs, and of runs that change: a retry, a bound and a wider grid."""
    from chped_dist.tracking.child import sql_backend
    from chped_dist.tracking.child.synchroniser import Synchroniser
    from chped_dist.tracking.store import Store

    odd = configuration(case='é "quoted", \\N \\.\n\t%s ?')
    endless = replace(finished(4, odd), assessment=Assessment(math.inf, math.nan, -math.inf, 0))
    first = [finished(0, odd, islands=2), finished(1, odd, power_error=1.0), endless]
    steps = [
        (
            [
                *first,
                replace(failed(2, ""), configuration=odd),
                replace(failed(3), configuration=odd),
            ],
            None,
        )
    ]
    steps.append(([finished(3, odd), finished(0, configuration(xi=0.5))], 9000))
    direct, by_client = Store(uri, "direct"), Store(uri, "by client")
    monkeypatch.setattr(
        "chped_dist.tracking.child.content.time", SimpleNamespace(time=lambda: 1.8e9)
    )
    for records, bound in steps:
        folder = write("s", direct, records, bound)
        assert sql_backend.can_reach(direct)
        Synchroniser(folder, direct, lambda: None).catch_up()
        with monkeypatch.context() as patch:
            patch.setattr(sql_backend, "DRIVERS", set())
            Synchroniser(folder, by_client, lambda: None).catch_up()
        for one, other in zip(*map(as_the_client_reads, (direct, by_client)), strict=True):
            assert one == other, [
                pair
                for pair in zip(one.split(", "), other.split(", "), strict=False)
                if pair[0] != pair[1]
            ][:3]
    assert len(as_the_client_reads(direct)) == 6 + 2


def unpack_release(release):
    """Lay out here what that release left after a sweep and a report (tests/stored/README.md)."""
    with tarfile.open(Path(__file__).parent / f"stored/release-{release}.tar.xz") as archive:
        archive.extractall(filter="data")
    then, now = "/tmp/project", Path.cwd().as_posix()
    manifest = Path("study/sweep.json")
    manifest.write_text(manifest.read_text().replace(then, now))
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        for table, column in [("experiments", "artifact_location"), ("runs", "artifact_uri")]:
            database.execute(f"UPDATE {table} SET {column} = replace({column}, ?, ?)", (then, now))


def step_back(uri):
    """Undo the last migration of a store that is up to date, by MLflow's own code."""
    import sqlalchemy
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    from chped_dist.tracking.child import schema

    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as connection:
        is_current = schema.revision_of(connection) == schema.installed_revision()
    if is_current:
        command.downgrade(_get_alembic_config(uri), "-1")


def old_schema(uri):
    """A store as MLflow's own migrations left it at an earlier revision."""
    import sqlalchemy
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config
    from mlflow.store.tracking.dbmodels.initial_models import Base

    engine, config = sqlalchemy.create_engine(uri), _get_alembic_config(uri)
    Base.metadata.create_all(engine)
    with engine.begin() as config.attributes["connection"]:
        command.upgrade(config, "bf29a5ff90ea")
    engine.dispose()
