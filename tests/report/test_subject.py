"""A report is about the user's own algorithm."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from sweep_folders import INFEASIBLE, PENDING, planted_folder, real_folder, study_of

from chped_dist import check_dispatches, import_runs
from chped_dist.analysis import statistics
from chped_dist.analysis.comparison import compare_with
from chped_dist.analysis.renaming import rename
from chped_dist.analysis.sample import Sample
from chped_dist.analysis.study import load_study
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.dispatches.side_by_side import Priced, readable_rows, side_by_side_rows
from chped_dist.model.assess import assess
from chped_dist.report.cautions import cautions
from chped_dist.report.findings import case_findings, study_findings
from chped_dist.report.tables import dispatch, inference, results
from chped_dist.results.folder import Folder

EXAMPLES = Path(__file__).parents[2] / "examples/own_algorithm"
LEVELS = {"ichho_plus": 0, "de": 100, "jaya": 200, "fox": 150, "ichho": 300, "hho": 400}
TERMS = "algorithm.max_evaluations=9000", "algorithm.hawks=20"
NOT_KEPT = "algorithm.keep_repaired=false"
SEEDS = "seed=range(12)"


def by_algorithm(p, seed):
    return 30_000 + seed + LEVELS[p["algorithm"]]


@pytest.fixture
def plant():
    """Adds planted runs to the folder `s`. The user has two algorithms, jaya and fox."""
    conf = shutil.copytree(EXAMPLES, Path("conf"))
    (conf / "algorithm/fox.yaml").write_text("_target_: jaya.Jaya\npull: 0.5\n")

    def add(algorithms, *words, cost_of=by_algorithm, cases="chp5", seeds=SEEDS):
        words = f"case={cases}", f"algorithm={algorithms}", seeds, *TERMS, *words
        return study_of(planted_folder("s", cost_of, *words, config_dir="conf"))

    return add


def said(study):
    cases = (line for case in study.cases for line in case_findings(case))
    return " ".join([*study_findings(study), *cases, *cautions(study)])


def column(table, key, by="against"):
    return {row[by]: row.get(key) for row in table.rows}


def test_a_comparison_is_about_the_subject_and_has_references(plant):
    cases = "chp4,chp5,chp7"
    plant("jaya,de,ichho,hho,ichho_plus", NOT_KEPT, cases=cases)
    study = plant("ichho", cases=cases, cost_of=lambda p, seed: 29_000 + seed)
    case, text = study.cases[0], said(study)
    [kept] = (g.label for g in case.references if g.algorithm == "ichho")
    [ichho] = (g.label for g in case.contenders if g.algorithm == "ichho")
    assert study.references == {
        "ichho_plus": "reads the units' coefficients",
        kept: "keeps the repaired position",
    }
    assert text.startswith(
        "This report is about “jaya”. By the medians on 3 cases it ranks 2nd of 4"
    )
    assert "Against 3 rivals, it wins 6, ties 0 and loses 3 of 9" in text
    assert "Against 2 references, it wins 0, ties 0 and loses 3 of 6 comparisons; 3 have no" in text
    first, second, *_ = case_findings(case)
    assert first.startswith("“jaya” ranks 2nd of 4") and second.endswith(
        "The first place goes to “de”."
    )
    assert "best cost is 30,200.00" in first and "mean of 30,205.50" in first
    assert f"better than “{ichho}” and “hho”" in second and "worse than “de”" in second
    assert text.count("coefficients") == 1
    assert "unequal" not in text and "chped sweep" not in text and not cautions(study)
    assert study.ranking.labels == ["de", "jaya", ichho, "hho"]
    assert set(column(results.overview(study), "configuration", "case").values()) == {"de"}
    roles = column(results.costs(case), "role", "configuration")
    assert list(roles.values()) == ["", "", "", "", "reference", "reference"]

    tests = inference.pairs(case)
    assert column(tests, "sign") == {"de": -1, ichho: 1, "hho": 1, kept: "", "ichho_plus": -1}
    assert column(tests, "remark")[kept] == "reference: keeps the repaired position"
    assert column(tests, "holm_p")["hho"] == approx(4 * 2 / 2**12)  # four tests, of 12 pairs each
    assert len(inference.all_pairs(case).rows) == 15


def test_other_terms_make_no_reference_unless_the_algorithm_also_ran_on_the_subjects(plant):
    plant("jaya,de", NOT_KEPT)
    study = plant("ichho")
    assert not study.references
    assert "“jaya” is not ranked" in said(study) and "chped sweep" in said(study)
    remarks = column(inference.pairs(study.cases[0]), "remark")
    assert remarks == {"de": "", "ichho": "ichho keeps the repaired position"}


def test_all_pairs_say_where_the_subjects_tests_differ(plant):
    # Six runs that do not overlap have p = 2/924, which passes for 7 tests but not for 28.
    plant("jaya", seeds="seed=range(6)")
    study = plant(
        "ichho",
        "algorithm.xi=0.1,0.2,0.3,0.4,0.5,0.6,0.7",
        seeds="seed=range(6)",
    )
    [case] = study.cases
    assert set(column(inference.pairs(case), "verdict").values()) == {"better"}
    rows = [row for row in inference.all_pairs(case).rows if row["configuration"] == "jaya"]
    assert len(rows) == 7 and {row["verdict"] for row in rows} == {"no detectable difference"}
    assert all(row["remark"].endswith("better in the tests of jaya") for row in rows)
    assert {row["wins"] for row in inference.wins([case], "jaya").rows} == {1}


def test_the_best_of_several_own_algorithms_is_corrected_for_that_choice(plant):
    study = plant("jaya,fox,de,hho")
    assert (study.subject, study.cases[0].subject_tests.family) == ("fox", 3 + 2)
    assert "the best ranked of 2 configurations" in said(study)
    named = load_study([Folder.open("s")], "jaya")
    assert (named.subject, named.cases[0].subject_tests.family) == ("jaya", 3)


def test_the_subject_is_the_setting_that_shares_the_rivals_terms(plant):
    assert plant("jaya", cost_of=lambda p, seed: 29_000 + seed).subject == "jaya"
    assert plant("jaya", NOT_KEPT).subject is None  # settings of one algorithm
    study = plant("de,hho", NOT_KEPT)
    [case] = study.cases
    assert case.subject.repair == ("spread", "not kept") and study.candidates == 1
    assert [group.algorithm for group in case.references] == ["jaya"]
    assert case.place_of(case.subject) == 2


def test_a_subject_with_no_run_few_runs_or_no_feasible_run(plant):
    def cost_of(p, seed):
        if p["algorithm"] != "jaya":
            return by_algorithm(p, seed)
        return {"chp4": PENDING, "chp5": PENDING if seed else 40_000, "chp7": INFEASIBLE}[p["case"]]

    study = plant("jaya,de,hho", cases="chp4,chp5,chp7", cost_of=cost_of)
    rename(study, {"jaya": "J"})
    missing, few, infeasible = study.cases
    assert case_findings(missing)[0] == "“J” has no run on this case."
    assert case_findings(few)[0].startswith("“J” has too few runs to rank or to test: 1.")
    assert case_findings(infeasible)[0].startswith("“J” has no feasible result in 12 runs.")
    assert column(inference.pairs(missing), "verdict") == {"hho": "better"}
    assert column(inference.pairs(few), "remark")["de"] == "J has only 1 run"
    assert column(inference.pairs(infeasible), "remark")["de"] == "J has no feasible run"
    [counted, _] = inference.wins(study.cases, study.subject).rows
    assert [counted[key] for key in ("wins", "ties", "losses", "too_few_runs")] == [0, 0, 1, 1]
    shown = [next(dispatch.best_tables(case)) for case in study.cases]
    assert [table.columns[1].key for table in shown] == ["de", "J", "de"]
    assert ["“J” has no feasible run" in table.note for table in shown] == [True, False, True]


def test_a_reference_may_lead_many_configurations_where_the_subject_is_missing(plant):
    plant("jaya", cases="chp4", seeds="seed=0")
    plant("ichho_plus")
    study = plant("ichho", f"algorithm.xi={','.join(str(n / 100) for n in range(1, 42))}")
    assert "“ichho xi=0.01” ties for first place" in said(study)


def test_too_few_seeds_make_no_ties(plant):
    study = plant("jaya,de,hho", seeds="seed=range(3)")
    table = inference.pairs(study.cases[0])
    assert set(column(table, "verdict").values()) == {"too few runs"}
    assert set(column(table, "remark").values()) == {
        "with so few runs no difference could be significant"
    }
    assert "may be chance" in said(study)


def test_an_imported_subject_has_references_too(plant, store, write):
    plant("de,ichho", NOT_KEPT, cases="chp4")
    plant("ichho", cases="chp4")
    runs = "".join(f"{n},{n},{160 - n},40,40,75,0\n" for n in range(1, 13))
    import_runs("chp4", write("t.csv", f"run,P1,O1,O2,H1,H2,T1\n{runs}"), name="x", out="s")
    [case] = study_of("s").cases
    assert list(case.references.values()) == ["keeps the repaired position"]
    assert case_findings(case)[0].startswith("“x (imported)” ranks first of 3")
    remarks = column(inference.pairs(case), "remark")
    assert remarks["de"] == "the evaluations of x (imported) are unknown"


def test_an_island_contrast_has_the_verdict_of_the_subjects_tests():
    words = "case=chp24", "islands.count=1,2,3,4,5,6,7,8", "seed=range(6)"
    planted_folder("s", lambda p, seed: 60_000 + seed + 100 * p["count"], *words)
    [case] = load_study([Folder.open("s")], "islands.count=1").cases
    assert {row["verdict"] for row in inference.islands(case).rows} == {"worse"}
    assert "Do islands beat no islands? No." in " ".join(case_findings(case))


@pytest.mark.parametrize("seed", range(5))
def test_the_subjects_correction_is_holms_for_its_own_tests(seed):
    rng = np.random.default_rng(seed)
    samples = [Sample(rng.normal(rng.normal(), 1, 15), None, 0.0) for _ in range(6)]
    pairs = compare_with(2, samples).pairs
    raw = [statistics.mann_whitney(samples[a].losses, samples[b].losses) for a, b in pairs]
    assert list(pairs) == [(2, 0), (2, 1), (2, 3), (2, 4), (2, 5)]
    assert [pair.adjusted_p for pair in pairs.values()] == approx(statistics.holm(raw, 5))


def test_the_subjects_dispatch_is_shown_and_check_reads_both_tables(write):
    words = "case=chp7", "algorithm=jaya,de,hho", "algorithm.max_evaluations=200", "seed=0,1"
    real_folder("s", *words, config_dir=shutil.copytree(EXAMPLES, Path("conf")))
    for label in ("jaya", "de", "hho"):  # two of them do not have the best run
        [case] = load_study([Folder.open("s")], label).cases
        bests = {group.label: group.summary.best for group in case.groups}
        tables = next(dispatch.best_tables(case)), dispatch.side_by_side(case)
        for table, names in zip(tables, ({label}, set(bests)), strict=True):
            Path("t.csv").write_bytes(table.to_csv())
            checks = check_dispatches("chp7", "t.csv")
            assert checks[0].name == label and {one.name for one in checks} == names
            assert all(one.feasible and not one.warnings for one in checks)
            assert all(one.cost == approx(bests[one.name]) == one.claimed_cost for one in checks)
    sums = {row["output"]: row["hho"] for row in table.rows}
    assert sums["losses"] > 0
    assert sums["total power"] - sums["losses"] == approx(case.system.demands[0, 0])


def test_of_many_configurations_the_subject_and_each_algorithms_best_stand_side_by_side(plant):
    plant("jaya,hho", cost_of=lambda p, seed: 40_000 + seed)
    settings = f"algorithm.xi={','.join(str(n / 100) for n in range(1, 21))}"
    study = plant("ichho", settings, cost_of=lambda p, seed: 30_000 + p["xi"])
    keys = [column.key for column in dispatch.side_by_side(study.cases[0]).columns]
    assert keys == ["output", "jaya", *(f"ichho xi={n / 100}" for n in range(1, 11)), "hho"]


@pytest.mark.parametrize("name", ["chp5e", "ws6", "ded5", "ded10"])
@pytest.mark.parametrize(
    "labels",
    [
        ["P1", "cost", "mean", "output", "12"],
        ["GA (kW)", "=1+1", 'a,"b";c', "RUN", "RUN "],
        ["-", "max", "name", "dispatch 1", "cost=5"],
        ["ichho xi=0.2", "x (imported)"],
    ],
)
def test_check_reads_dispatches_under_any_names(name, labels):
    system, rng = builtin_case(name).system, np.random.default_rng(0)
    runs = [
        Priced(x.tolist(), assess(system, x))
        for _ in labels
        for x in [rng.uniform(*np.tile(system.box, system.periods))]
    ]
    rows, kept = readable_rows(system, runs, labels, lambda x: side_by_side_rows(system, runs, x))
    assert kept == labels or "ichho xi=0.2" not in labels
    Path("t.csv").write_bytes(csv_bytes(rows))
    checks = check_dispatches(name, "t.csv")
    assert [one.claimed_cost for one in checks] == [run.assessment.cost for run in runs]
    assert [one.cost for one in checks] == approx([run.assessment.cost for run in runs])


def test_a_large_effect_that_the_test_misses_is_not_left_as_a_tie(plant):
    def costs(p, seed):
        """Far apart, except on the last seeds, whose large differences go the other way."""
        is_de = p["algorithm"] == "de"
        return 30_000 + seed + (0 if not is_de else 100 if seed < 9 else -500)

    text = said(plant("jaya,de,hho", NOT_KEPT, cost_of=costs))
    assert "But most of its runs are better than those of “de”, so more seeds may show" in text
