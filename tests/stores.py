"""Made-up sweep folders, and reading back what a store holds."""

import sys

import numpy as np

from chped_dist.files.case import load_case
from chped_dist.model.assess import Assessment
from chped_dist.proof.known import Bound
from chped_dist.results.record import Configuration, Record
from chped_dist.results.writer import Writer
from chped_dist.search.plan import Curve

SYSTEM = load_case("chp4").system
CHPED = [
    sys.executable,
    "-c",
    "import sys; from chped_dist.cli.main import main; sys.exit(main())",
]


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
    tracking = {"uri": store.public_uri, "experiment": store.experiment}
    return Writer(path, planned, [SYSTEM], tracking)


def write(path, store, records, lower_bound=None):
    with writer(path, store, [record.configuration for record in records]) as open_folder:
        for record in records:
            open_folder.add(record)
        if lower_bound is not None:
            open_folder.add_bound(SYSTEM.fingerprint, Bound("bounded", lower_bound))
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
