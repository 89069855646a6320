"""What pandas' `to_csv` and `to_excel` write, with each kind of index, for each kind of table."""

from pathlib import Path

import pandas as pd
import pytest

from chped_dist import export_case
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells.reading import Hints
from chped_dist.files.dispatches.load import read_dispatches

HERE = Path(__file__).parent / "samples" / "readings"
STORED = Path(__file__).parents[1] / "stored/format-3/plant-tables"
RUNS = [[300, 80, 20], [290, 85, 25], [280, 90, 30], [270, 100, 30]]
DAY = [[100, 0], [120, 20], [120, 60], [120, 30]]
HOURS = [
    pd.RangeIndex(4),
    pd.RangeIndex(1, 5, name="hour"),
    pd.date_range("2024-01-15 22:00", periods=4, freq="h"),
    pd.date_range("2024-01-15", periods=4, freq="h", name="snapshot"),
    pd.period_range("2024-01-15", periods=4, freq="h").astype(str),
    pd.timedelta_range("0h", periods=4, freq="h").astype(str),
]


@pytest.fixture(params=["csv", "xlsx"])
def save(request):
    def save_frame(frame, stem):
        path = Path(f"{stem}.{request.param}")
        path.parent.mkdir(exist_ok=True)
        (frame.to_csv if request.param == "csv" else frame.to_excel)(path)
        return path

    return save_frame


def saved_again(frame):
    """As after `read_csv` of a file with an index."""
    return frame.reset_index(names="Unnamed: 0")


def by_first_columns(frame):
    keys = [key for key in ("unit", "period", "term") if key in frame]
    return frame.set_index(keys) if keys else frame


def unnamed(frame):
    keys = [key for key in ("unit", "period", "term") if key in frame][:1]
    return frame.set_index(keys).rename_axis(None) if keys else frame


INDEXES = {
    "counting": lambda frame: frame,
    "filtered": lambda frame: frame.set_axis(range(3 * len(frame), 0, -3)),
    "reset": lambda frame: frame.reset_index(),
    "saved again": saved_again,
    "named": by_first_columns,
    "unnamed": unnamed,
}


@pytest.mark.parametrize("index", INDEXES)
def test_every_table_of_a_case(save, index):
    for k, source in enumerate([STORED, export_case("chp7", "chp7")]):
        for path in source.iterdir():
            frame = pd.read_csv(path, dtype=str).dropna(how="all", axis=1)
            if len(frame):
                save(INDEXES[index](frame), f"copy{k}/{path.stem}")
        copy, case = load_case(f"copy{k}"), load_case(source)
        assert (copy.system.fingerprint, copy.budget) == (case.system.fingerprint, case.budget)


def test_units_with_their_names_as_the_index(save):
    units = pd.DataFrame(
        {"min": [20, 10], "max": [150, 120], "linear": [8, 11]}, ["north", "south"]
    )
    for frame in (units, units.T):
        system = load_case(save(frame, "units"), Hints(demand={"power": 200})).system
        assert [(u.name, u.min, u.max, u.linear) for u in system.units] == list(units.itertuples())


def test_a_demand_and_a_loss_matrix(save):
    names, matrix = ["north", "south"], ((1e-4, 2e-5), (3e-5, 4e-4))
    save(pd.DataFrame({"min": 0, "max": 150}, names), "plant/power_units")
    save(pd.Series({"power": 200, "heat": 0}), "plant/demand")
    for rows, columns in [(None, None), (names, names), (None, ["P1", "P2"]), (["P1", "P2"],) * 2]:
        save(pd.DataFrame(matrix, rows, columns), "plant/losses")
        system = load_case("plant").system
        assert (system.demand.power, system.losses.quadratic) == (200, matrix)


@pytest.mark.parametrize("hours", HOURS, ids=range(len(HOURS)))
def test_a_day_and_its_schedule(save, hours):
    save(pd.DataFrame({"min": [0, 0], "max": [120, 100]}), "plant/power_units")
    save(pd.Series(list(map(sum, DAY)), hours, name="power"), "plant/demand")
    save(pd.DataFrame({"unit": "P1", "linear": [4, 5, 6, 7]}, hours), "plant/hourly")
    if hours.name is None and hours.dtype == int:  # a count from 0 says nothing of the periods
        next(Path("plant").glob("hourly.*")).unlink()
    system = load_case("plant").system
    assert system.demand.power == (100, 140, 180, 150)
    schedule = pd.DataFrame(DAY, hours, ["P1", "P2"])
    for frame in (schedule, schedule.T, schedule.set_axis([0, 1], axis=1)):
        [day], _ = read_dispatches(save(frame, "day"), system)
        assert list(day.figures) == [x for period in DAY for x in period]
    days, _ = read_dispatches(
        save(pd.concat({1: schedule, 2: schedule}, names=["run"]), "days"), system
    )
    assert [other.figures for other in days] == [day.figures] * 2


def test_dispatches_and_runs(save):
    system, runs = (
        load_case(HERE / "one.yaml").system,
        pd.DataFrame(RUNS, columns=["P1", "P2", "P3"]),
    )
    named = runs.set_axis(["GA", "PSO", "DE", "New"])
    seeds = pd.MultiIndex.from_product([["GA", "DE"], [0, 1]], names=["algorithm", "seed"])
    frames = [runs, runs.T, named, named.T, saved_again(runs), runs.set_axis([7, 3, 12, 5])]
    frames += [runs.set_axis(seeds), runs.rename_axis("run").reset_index(), pd.DataFrame(RUNS)]
    frames += [pd.DataFrame(RUNS, named.index), named.T.rename_axis("output").reset_index()]
    frames += [named.T.set_axis([1, 2, 3]).rename_axis("unit").reset_index()]
    for frame in frames:
        found, _ = read_dispatches(save(frame, "runs"), system, as_runs=True)
        assert [list(run.figures) for run in found] == RUNS, frame
    for series in (runs.loc[0], pd.Series(RUNS[0]), pd.Series(RUNS[0], name="power")):
        [run], _ = read_dispatches(save(series, "one"), system)
        assert list(run.figures) == RUNS[0]


def test_a_dispatch_with_a_row_for_each_unit(save):
    units = pd.DataFrame({"power": [0, 160, 40, None], "heat": [None, 40, 75, 0]})
    numbered = units.set_axis([1, 2, 3, 4])
    for frame in (units, numbered, numbered.rename_axis("unit").reset_index()):
        [run], _ = read_dispatches(save(frame, "units"), load_case("chp4").system)
        assert list(run.figures) == [0, 160, 40, 40, 75, 0]
