"""The table that ends a sweep."""

from sweep_folders import INFEASIBLE, planted_folder, real_folder

from chped_dist.cli.sweep import _summary
from chped_dist.model.bound import Bound
from chped_dist.results.folder import Folder
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary_table import summary_table


def summary_of(path, costs):
    grid = "case=chp4", "algorithm.xi=0.1,0.2,0.3,0.4,0.5", f"seed=range({len(costs)})"
    planted_folder(path, lambda _, seed: costs[seed], *grid, bound=Bound("bounded", 2e5))
    folder = Folder.open(path)
    return summary_table(folder.planned, RunsTable(folder))


def test_the_mean_is_of_the_feasible_runs(tmp_path):
    summary = summary_of(tmp_path, [210_000, 211_000, 215_000, INFEASIBLE])
    assert summary["mean"].tolist() == [212_000] * 5
    headings, row, *_ = (line.split() for line in _summary(summary).splitlines())
    assert headings[2:5] == ["best", "mean", "median"]
    assert row[4:7] + row[-1:] == ["210,000.00", "212,000.00", "211,000.00", "75%"]


def test_a_comparison_fits_the_width_and_loses_nothing(tmp_path):
    summary = summary_of(tmp_path, [210_000, 211_000, 215_000])
    summary.loc[summary.index[2], "name"] = name = "chp96 ichho keep_repaired=true"
    text = _summary(summary)
    assert max(map(len, text.splitlines())) <= 112
    assert text.split(f"\n{name}")[1].split()[:2] == ["210,000.00", "212,000.00"]
    assert text.endswith("Runs of each configuration: 3, all feasible.")


def test_fronts_have_the_mean_and_the_deviation_of_their_hypervolumes(tmp_path):
    grid = "case=eed6 objective=front algorithm=ichho algorithm.iterations=2 seed=range(3)"
    folder = Folder.open(real_folder(tmp_path, *grid.split()))
    volumes = RunsTable(folder).listing().frame()["hypervolume"]
    summary = summary_table(folder.planned, RunsTable(folder))
    figures = [
        f"{x:.6f}"
        for x in (volumes.max(), volumes.mean(), volumes.median(), volumes.min(), volumes.std())
    ]
    assert f"  {'  '.join(figures)}  " in _summary(summary)
