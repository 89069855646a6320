"""The experiments: their full grids, and each run small."""

import socket
from pathlib import Path

import pytest
from programs import typeset
from stores import client, held
from sweep_folders import INFEASIBLE, Page, csv_rows, planted_folder, real_folder

from chped_dist import check_dispatches, load_runs
from chped_dist.api.report import write_report
from chped_dist.config.grid import build_grid
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import known_bound


@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("paper", 480),
        ("sensitivity", 840),
        ("islands", 1260),
        ("days", 750),
        ("emissions", 540),
        ("field", 1680),
    ],
)
def test_the_full_grids(name, runs):
    grid = build_grid([f"experiment={name}"])
    assert grid.runs == runs
    assert {len(seeds) for seeds in grid.seeds.values()} == {30}


def report_on(folder):
    page = write_report(folder)
    assert "tab:systems" in typeset(page.with_name("results.tex"))
    figures = {file.stem.split("-")[1] for file in (page.parent / "figures").glob("*.png")}
    return page, Page(page.read_text("utf-8")).text, figures


def test_paper(tmp_path):
    real_folder(tmp_path, "experiment=paper", "seed=0", "algorithm.iterations=2")
    page, text, figures = report_on(tmp_path)
    assert "The algorithms differ in evaluations" in text  # so there are no mean ranks
    listed = {row["configuration"] for row in csv_rows(page, "chp96-costs")}
    assert listed == {"ichho", "ichho_plus", "hho", "ica"}
    assert all(f"Abdi 2023, Table {number}" in text for number in (2, 3, 5, 7))
    assert figures == {
        "comparison",
        "cost",
        "convergence",
        "distributions",
        "targets",
        "dispatch",
        "ecdf",
    }


def test_islands(tmp_path):
    small = ("case=chp48", "seed=0", "algorithm.max_evaluations=6000")
    page, text, figures = report_on(real_folder(tmp_path, "experiment=islands", *small))
    assert len(csv_rows(page, "chp48-islands")) == 20
    assert len(csv_rows(page, "chp48-migration")) == 18
    assert "Does migration help? The seeds are too few to tell." in text
    assert "unequal evaluation budgets" not in text
    assert "islands" in figures


def test_days(tmp_path):
    small = (
        "case=chp11",
        "algorithm=ichho,ichho_plus",
        "seed=0,1",
        "algorithm.max_evaluations=900",
    )
    page, text, figures = report_on(real_folder(tmp_path, "experiment=days", *small))
    assert {"dispatch", "ramps"} <= figures
    assert "above the lower bound" in text
    assert "above the optimum" not in text
    [check] = check_dispatches("chp11", page.parent / "tables/chp11-dispatch.csv")
    assert check.feasible
    assert check.cost == min(float(row["best"]) for row in csv_rows(page, "summary"))


def test_sensitivity_and_its_report_in_mlflow(tmp_path, store):
    tracking = {"uri": store.uri, "experiment": store.experiment}
    small = ("experiment=sensitivity", "seed=0,1", "algorithm.iterations=2")
    bound = known_bound(builtin_case("chp24").system)
    folder = real_folder(tmp_path / "sweep", *small, bound=bound, tracking=tracking)
    page, text, figures = report_on(folder)
    sources = [row["source"] for row in csv_rows(page, "chp24-variance")]
    assert sources == ["revolution", "xi", "interaction", "seed"]
    assert "by 523 $/h" in text
    assert "by 475 $/h" in text
    assert {"heatmap", "effects"} <= figures
    gaps = {row["id"]: float(row["best_gap"]) for row in csv_rows(page, "summary")}
    assert gaps == load_runs(folder).groupby("configuration")["gap"].min().to_dict()

    [summary] = held(store, "report")
    logged = client(store).download_artifacts(summary.info.run_id, "report/index.html", ".")
    assert Path(logged).read_bytes() == page.read_bytes()


def test_the_report_is_written_when_mlflow_is_down(tmp_path, capsys):
    with socket.socket() as closed:  # bound, so that it is ours, but not listening
        closed.bind(("127.0.0.1", 0))
        tracking = {"uri": f"http://127.0.0.1:{closed.getsockname()[1]}", "experiment": "chped"}
        planted_folder(tmp_path, lambda p, seed: INFEASIBLE, "case=chp4", tracking=tracking)
        page = write_report(tmp_path)
    assert "Findings" in page.read_text("utf-8")
    assert "not logged to MLflow" in capsys.readouterr().err
