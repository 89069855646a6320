from pathlib import Path

import pytest
from drivers import bits
from sweep_folders import Page, csv_rows

from chped_dist import check_dispatches, plan_sweep, run_sweep, tracked_runs, write_report
from chped_dist.config.grid import build_grid
from chped_dist.results.folder import Folder
from chped_dist.search.run import run

GRID = (
    *("case=chp5e", "case.demand.power=290", "objective=cost,front", "algorithm=ichho,ichho_plus"),
    *("algorithm.hawks=40", "algorithm.max_evaluations=4000", "algorithm.front_size=15"),
    *("islands.count=2", "islands.every=1", "seed=range(3)"),
)


def test_fronts_and_costs_from_ray_to_mlflow_and_the_report(store):
    sweep = run_sweep(*GRID, out="study", progress=False)
    costs, fronts = (sweep.runs[sweep.runs.objective == kind] for kind in ("cost", "front"))
    assert (
        costs.gap.notna().all() and costs.emission.notna().all() and costs.hypervolume.isna().all()
    )
    assert fronts.cost.isna().all() and fronts.gap.isna().all() and set(fronts.front_points) == {15}
    assert plan_sweep(*GRID, out="study").to_do.sum() == 0
    plans = build_grid(GRID).plans
    for record in (record for record in Folder.open("study").records() if record.seed == 0):
        assert bits(run(plans[record.configuration])) == bits(record)

    tracked = tracked_runs().set_index("run").loc[fronts["run"]]
    assert tracked.hypervolume.tolist() == fronts.hypervolume.tolist()
    table = next(Path("mlartifacts").glob("**/front.csv"))
    checks = check_dispatches("chp5e", table, 1e-6, overrides=["case.demand.power=290"])
    assert [(check.feasible, check.warnings) for check in checks] == [(True, ())] * 15

    page = write_report("study")
    rows = csv_rows(page, "chp5e-front-hypervolumes")
    medians = fronts.groupby("algorithm").hypervolume.median()
    assert {r["configuration"].split()[0]: float(r["median"]) for r in rows} == medians.to_dict()
    assert [float(row["median"]) for row in rows] == sorted(medians, reverse=True)
    assert {row["case"] for row in csv_rows(page, "summary")} == {"chp5e"}
    assert len(csv_rows(page, "chp5e-front-proven")) == 22
    proven, *found = csv_rows(page, "chp5e-front-ends")
    assert float(found[0]["clean_emission"]) == pytest.approx(
        float(proven["clean_emission"]), rel=0.05
    )
    assert "The best front reaches a cost of 13,2" in Page(page.read_text("utf-8")).text
    assert (page.parent / "figures/chp5e-front-fronts.png").exists()
