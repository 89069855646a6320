"""No verdict comes of a choice that nobody made; or the sweep and the report both say so."""

import numpy as np
import pytest
from sweep_folders import planted_folder, real_folder, study_of

from chped_dist import import_runs, plan_sweep
from chped_dist.analysis.tally import tally
from chped_dist.report.cautions import cautions
from chped_dist.report.findings import case_findings
from chped_dist.report.tables import inference, results
from chped_dist.results.folder import Folder

GWO = "algorithm=ichho,mealpy algorithm.name=OriginalGWO"
KINDS = ("few iterations", "unequal populations", "repaired position", "coefficients")
KINDS += ("reconstruction", "SciPy's defaults")


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (
            f"{GWO} algorithm.max_evaluations=5000",
            ["few iterations: ichho about 1.", "unequal populations", "2,000 members"],
        ),
        (f"{GWO} algorithm.max_evaluations=5000 algorithm.hawks=50", []),
        ("algorithm.hawks=50,500", []),
        ("algorithm=ichho,pygmo algorithm.name=gwo algorithm.hawks=50", ["repaired position"]),
        ("algorithm=pygmo algorithm.name=gwo,de", []),
        ("algorithm=ichho,ichho_plus", ["coefficients"]),
        ("algorithm=ichho,de algorithm.hawks=50", ["SciPy's defaults"]),
        ("case=chp11", ["reconstruction"]),
        (
            "case=ded5 algorithm=ichho_plus algorithm.max_evaluations=200000",
            ["few iterations: ichho_plus about 9."],
        ),
    ],
)
def test_the_sweep_warns_and_the_report_cautions(tmp_path, capsys, overrides, expected):
    plan_sweep(*overrides.split())
    study = study_of(planted_folder(tmp_path, lambda p, seed: 1e7, *overrides.split()))
    for said in (capsys.readouterr().err, " ".join(cautions(study))):
        assert all(words in said for words in expected)
        assert [k for k in KINDS if k in said] == [k for k in KINDS if k in " ".join(expected)]


@pytest.mark.parametrize("decimals", [2, 4])
def test_an_algorithm_ties_with_its_own_rounded_runs(tmp_path, store, decimals):
    folder = real_folder(tmp_path / "s", "case=ed13", "algorithm=ichho_plus", "seed=range(30)")
    dispatches = [record.dispatch for record in Folder.open(folder).records()]
    np.savetxt("runs.csv", dispatches, f"%.{decimals}f", ",")
    import_runs("ed13", "runs.csv", name="same", out=folder)
    [case] = study_of(folder).cases
    assert case.groups[0].median != case.groups[1].median
    [row] = inference.pairs(case).rows
    assert (row["verdict"], row["p"]) == ("no detectable difference", 1)
    assert row["a12"] == pytest.approx(0.5)
    assert len(case.leaders) == 2


def test_a_single_run_is_not_ranked_and_hides_no_difference(tmp_path):
    def cost_of(p, seed):
        return 20_000 + seed + {"ichho": 100, "hho": 200, "ica": 0}[p["algorithm"]]

    many = planted_folder(tmp_path / "a", cost_of, "algorithm=ichho,hho", "seed=range(30)")
    study = study_of(many, planted_folder(tmp_path / "b", cost_of, "algorithm=ica"))
    [case] = study.cases
    first, second, *_ = case_findings(case)
    assert "“ichho” ranks first" in first and "detectably better than “hho”" in first
    assert second.startswith("“ica” has too few runs to rank")
    assert [row["configuration"] for row in results.costs(case).rows] == ["ichho", "hho", "ica"]
    assert tally([case]) == {"hho": {"wins": 1}}
