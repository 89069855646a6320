import math
from types import SimpleNamespace

import pytest

from chped_dist.config.grid import build_grid
from chped_dist.execution import forecast
from chped_dist.execution.forecast import Forecast, work_left
from chped_dist.results.record import Record
from chped_dist.results.run_row import RunRow
from chped_dist.results.runs import Runs


class Table:
    def __init__(self, grid):
        self.runs = {c: Runs(c) for c in grid.seeds}

    def add(self, case, algorithm, seconds):
        [c] = (c for c in self.runs if (c.case, c.algorithm) == (case, algorithm))
        self.runs[c].add(RunRow.of(Record(c, len(self.runs[c]), seconds=seconds)))

    def runs_of(self, configuration):
        return self.runs[configuration]

    def missing(self, seeds):
        return {c: seeds[c][len(self.runs[c]) :] for c in seeds}


@pytest.fixture
def grid():
    return build_grid(
        ["case=ed3,ed13", "algorithm=hho,de", "algorithm.max_evaluations=999", "seed=range(30)"]
    )


def test_the_work_is_known_once_each_algorithm_has_a_run(grid):
    table = Table(grid)
    table.add("ed3", "hho", 1.0)
    assert math.isnan(work_left(grid.plans, grid.seeds, table))
    table.add("ed3", "de", 100.0)
    assert work_left(grid.plans, grid.seeds, table) == pytest.approx(59 * 101)
    table.add("ed13", "de", 300.0)
    assert work_left(grid.plans, grid.seeds, table) == pytest.approx(59 + 29 * 400)


def test_a_finished_configuration_needs_no_plan(grid):
    table = Table(grid)
    for run in [("ed3", "hho", 1)] * 30 + [("ed13", "hho", 2), ("ed3", "de", 3)]:
        table.add(*run)
    _, *unfinished = grid.plans.items()
    assert work_left(dict(unfinished), grid.seeds, table) == pytest.approx(29 * 2 + 59 * 3)


def test_it_is_said_once_and_again_only_if_far_off(grid, monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: clock.now))
    table, said = Table(grid), []
    seer = Forecast(grid.plans, grid.seeds, table)
    for run in [("ed3", "hho", 1), ("ed3", "de", 100), ("ed13", "hho", 2), ("ed13", "de", 500)]:
        table.add(*run)
        clock.now += 10
        said.append(seer.news(actors=2))
    assert said == [
        None,
        "The runs need about 50 minutes more.",
        None,
        "The runs need about 2.4 hours more.",
    ]
