"""What the report says of sweeps with planted costs."""

import numpy as np
import pytest
from pytest import approx
from sweep_folders import FAILED, INFEASIBLE, PENDING, planted_folder, real_folder, study_of

from chped_dist.model.bound import Bound
from chped_dist.report.cautions import cautions
from chped_dist.report.findings import case_findings, ranking_finding
from chped_dist.report.tables import inference, published, results, targets

TWO = "algorithm.xi=0.1,0.2"
THIRTY = "seed=range(30)"
OTHER_SYSTEM = ("case=chp4", "case.demand.power=210")


@pytest.fixture
def plant(tmp_path):
    """A study in which each run costs `mean_of(parameters)` and some noise."""
    rng = np.random.default_rng(0)

    def study(mean_of, *overrides, noise=5, **rest):
        def cost_of(parameters, _):
            return mean_of(parameters) + rng.normal(0, noise)

        return study_of(planted_folder(tmp_path, cost_of, *overrides, **rest))

    return study


def said(study):
    return " ".join([*(f for case in study.cases for f in case_findings(case)), *cautions(study)])


@pytest.mark.parametrize("winner", [0.1, 0.2])
def test_the_planted_winner_is_named(plant, winner):
    study = plant(lambda p: 58_000 - 20 * (p["xi"] == winner), "case=chp24", TWO, THIRTY)
    assert f"“xi={winner}” ranks first" in said(study)
    assert "detectably better than" in said(study)
    assert cautions(study) == []


def test_no_winner_is_named_among_equals(plant):
    text = said(plant(lambda p: 58_000, "case=chp24", TWO, THIRTY))
    assert "There is no detectable difference between the 2 configurations" in text
    assert "better" not in text


def test_one_seed_proves_nothing(plant):
    text = said(plant(lambda p: 58_000 + 1000 * p["xi"], "case=chp24", TWO, "seed=0"))
    assert "the seeds are too few for a test" in text
    assert "only 1 seed" in text
    assert "variance" not in text


def test_rounding_is_called_a_tie(plant):
    study = plant(lambda p: 10 + 1e-11 * p["xi"], *OTHER_SYSTEM, TWO, THIRTY, noise=0)
    assert "every run has the same cost, up to rounding" in said(study)
    assert "variance" not in said(study)


def test_unequal_budgets_are_warned_of(plant):
    study = plant(lambda p: 58_000, "case=chp24", "algorithm.max_evaluations=5000,10000", THIRTY)
    assert "unequal evaluation budgets" in said(study)
    assert "2.0 times" in said(study)


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (Bound("optimal", 9000.0, 9000.0), "500.00 above the optimum"),
        (Bound("bounded", 9000.0, 9400.0), "500.00 above the lower bound"),
        (Bound("none"), "No lower bound is known"),
    ],
)
def test_only_a_tight_bound_is_called_the_optimum(plant, bound, words):
    text = said(plant(lambda p: 9500, *OTHER_SYSTEM, "seed=0", noise=0, bound=bound))
    assert words in text
    assert ("above the optimum" in text) == (bound.status == "optimal")


def test_the_summary_of_worked_costs(tmp_path):
    costs = [57_880.0, 57_900.0, 57_950.0, 57_830.0, 58_190.0, INFEASIBLE, FAILED, FAILED, PENDING]
    study = study_of(planted_folder(tmp_path, lambda p, s: costs[s], "case=chp24", "seed=range(9)"))
    [row] = results.summary(study).rows
    expected = {
        **{"runs": 8, "pending": 1, "failures": 2, "infeasible": 1, "feasible_share": 5 / 8},
        **{"best": 57_830, "median": 57_900, "mean": 57_950, "worst": 58_190},
        "std": ((70**2 + 50**2 + 120**2 + 240**2) / 4) ** 0.5,
        **{"median_low": 57_830, "median_high": 58_190, "best_gap": 4.56, "median_gap": 74.56},
        **{"beat_paper_share": 2 / 8, "evaluations": 10_000, "seconds": 0.5},
    }
    assert {key: row[key] for key in expected} == approx(expected, abs=0.02)
    [reached] = targets.reached(study.cases[0]).rows
    assert list(reached.values())[1:] == [5 / 8, 2 / 8, 1 / 8, 0]
    failures = results.failures(study.cases[0]).texts()
    assert [row[1:] for row in failures] == [
        ["5", "infeasible", "off by 2.5 MW or MWth"],
        ["6", "failed", "Boom"],
        ["7", "failed", "Boom"],
    ]
    assert "2 runs failed and 1 run ended infeasible" in said(study)
    assert "1 of 9 runs still to do" in said(study)


def test_published_costs_stand_beside_ours_and_are_flagged(plant):
    [case] = plant(lambda p: 57_850, "case=chp24", "seed=0,1", noise=0).cases
    rows = [row[:3] + row[4:5] for row in published.published(case).texts()]
    assert rows[:3] == [
        ["MICA", "Nazari and Abdi 2023, Table 2, quoted", "57,823.14", "impossible"],
        ["ichho", "measured, best of 2 runs", "57,850.00", "passes"],
        ["ICHHO", "Nazari and Abdi 2023, Table 2", "57,886.05", "passes"],
    ]


def test_an_edited_case_inherits_nothing_published(plant):
    settings = ("algorithm.revolution=0.5,0.6", "case.demand.power=2400")
    study = plant(lambda p: 58_000, "case=chp24", *settings, THIRTY)
    assert "paper" not in said(study)
    assert not published.published(study.cases[0]).rows


def test_the_variance_goes_to_the_parameter_that_matters(plant):
    # ξ moves the cost by ±10 and the seed by a deviation of 5: 100 and 25 of 125.
    grid = (TWO, "algorithm.revolution=0,0.3,1")
    study = plant(lambda p: 58_000 + 200 * p["xi"], "case=chp24", *grid, THIRTY)
    shares = {name: share.corrected for name, share in study.cases[0].factorials[0].shares}
    assert shares == approx({"revolution": 0, "xi": 0.8, "interaction": 0, "seed": 0.2}, abs=0.04)
    assert f"xi for {shares['xi']:.1%}" in said(study)


@pytest.mark.parametrize(
    ("extra_costs", "noise", "seeds", "verdicts"),
    [
        ((0, 0), 50, 30, ["does not hold", "does not hold"]),
        ((523, 900), 50, 30, ["holds", "holds, and is larger"]),
        ((523, 475), 3000, 30, ["inconclusive", "inconclusive"]),
        ((523, 475), 50, 2, ["too few runs to tell", "too few runs to tell"]),
    ],
)
def test_table_8(plant, extra_costs, noise, seeds, verdicts):
    extra = dict(zip([(0.5, 0.2), (0.4, 0.1)], extra_costs, strict=True))
    study = plant(
        lambda p: 70_000 + extra.get((p["revolution"], p["xi"]), 0),
        *("case=chp24", "algorithm.revolution=0.4,0.5,0.6", TWO, f"seed=range({seeds})"),
        noise=noise,
    )
    rows = inference.table_8(study.cases[0]).rows
    assert [round(row["reported"]) for row in rows] == [523, 475]
    assert [row["verdict"] for row in rows] == verdicts
    assert all(verdict in said(study) for verdict in verdicts)
    assert "not the paper's" not in said(study)


@pytest.mark.parametrize(
    ("isolated", "migrating", "answers"),
    [
        (0, 0, ("Not detectably.", "Not detectably.")),
        (0, -50, ("Yes, in some settings.", "Yes.")),
        (100, 50, ("No.", "Yes.")),
        (-50, 50, ("It depends on the setting.", "No.")),
    ],
)
def test_islands_are_told_from_migration(plant, isolated, migrating, answers):
    def mean_of(p):
        return 117_000 + (0 if p["count"] == 1 else migrating if p["migrants"] else isolated)

    study = plant(mean_of, "experiment=islands", "case=chp48", "seed=range(15)")
    assert f"Do islands beat no islands? {answers[0]}" in said(study)
    assert f"Does migration help? {answers[1]}" in said(study)
    [case] = study.cases
    assert len(case.island_contrasts) == len(case.groups) - 1
    for group, control in case.migration_contrasts:
        assert group.parameters["islands.count"] == control.parameters["islands.count"]


def test_friedman_ranks_across_enough_cases(plant):
    cases = "case=chp24,chp48,chp84,chp96"
    study = plant(lambda p: 3e5 - 1000 * p["xi"], cases, "algorithm.xi=0.1,0.5,0.9", "seed=0,1")
    assert study.ranking.labels == ["xi=0.9", "xi=0.5", "xi=0.1"]
    assert "differ in rank (Friedman over 4 cases, p = 0.005)" in ranking_finding(study.ranking)
    assert inference.friedman(study.ranking).texts()[0] == ["xi=0.9", "1.00", "1", "1"]


def test_two_cases_are_not_enough_for_friedman(plant):
    study = plant(lambda p: 3e5, "case=chp24,chp48", "algorithm.xi=0.1,0.5,0.9", "seed=0")
    assert study.ranking is None


def test_cases_on_which_all_runs_tie_name_no_first(plant):
    study = plant(lambda p: 20_000, "case=chp4,chp5", TWO, "seed=range(3)", noise=0)
    assert [row["configuration"] for row in results.overview(study).rows] == ["tie", "tie"]


def test_islands_that_never_traded_draw_a_caution(tmp_path):
    grid = ("case=chp4", "algorithm.hawks=80", "algorithm.iterations=20", "islands.count=4")
    study = study_of(real_folder(tmp_path, *grid, "islands.every=5,25"))
    [caution] = (line for line in cautions(study) if "no migration ever happened" in line)
    assert ("every=25" in caution, "every=5" in caution) == (True, False)
