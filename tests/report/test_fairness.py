"""Two algorithms get a verdict only if their terms cannot explain it."""

import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sweep_folders import Page, csv_rows, planted_folder, real_folder, study_of

from chped_dist import import_runs, plan_sweep, write_report
from chped_dist.analysis.study import load_study
from chped_dist.analysis.tally import tally
from chped_dist.config.grid import build_grid
from chped_dist.report import contents
from chped_dist.report.cautions import cautions
from chped_dist.report.findings import case_findings, study_findings
from chped_dist.report.tables import inference, results
from chped_dist.results.folder import Folder
from chped_dist.results.record import encode
from chped_dist.search.curve import Curve

EXAMPLES = Path(__file__).parents[2] / "examples/own_algorithm"
GWO = "algorithm=ichho,mealpy algorithm.name=OriginalGWO"
KINDS = ("unequal populations", "coefficients", "reconstruction", "unequal evaluation")
SEEDS = "seed=range(12)"
LEVELS = {"ichho": 100, "hho": 200, "ica": 300, "pygmo": 400, "ichho_plus": 0}


def by_algorithm(p, seed):
    return 300_000 + seed + LEVELS[p["algorithm"]]


def verdicts(*folders):
    [case] = study_of(*folders).cases
    return {(r["configuration"], r["against"]): r["verdict"] for r in inference.pairs(case).rows}


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (f"{GWO} algorithm.max_evaluations=5000", []),
        ("algorithm=ichho,de,pygmo algorithm.name=gwo", []),
        ("algorithm=ichho,ichho_plus", ["coefficients"]),
        ("case=chp11", ["reconstruction"]),
    ],
)
def test_the_defaults_leave_few_cautions(tmp_path, capsys, overrides, expected):
    plan_sweep(*overrides.split())
    words = *overrides.split(), SEEDS
    found = cautions(study_of(planted_folder(tmp_path, lambda p, seed: 1e7, *words)))
    assert len(found) == len(expected)
    for said in (capsys.readouterr().err, " ".join(found)):
        assert [kind for kind in KINDS if kind in said] == expected


def test_populations_that_the_user_made_unequal_get_a_caution(tmp_path):
    words = *GWO.split(), "terms=own", "algorithm.max_evaluations=5000", SEEDS
    [caution] = cautions(study_of(planted_folder(tmp_path, lambda p, seed: 1e7, *words)))
    assert "ichho has 2,000 members and mealpy OriginalGWO has 50" in caution


def test_two_sweeps_with_other_repairs_get_no_verdict_anywhere_but_a_command(chped, monkeypatch):
    monkeypatch.setattr(contents, "MOST_DRAWN_CASES", 1)  # the others' figures are alike
    cases = "case=chp4,chp5,chp7"
    for words in ("algorithm=ichho", "algorithm=hho", "algorithm=pygmo algorithm.name=de"):
        planted_folder(
            "s", by_algorithm, cases, SEEDS, "algorithm.max_evaluations=9000", *words.split()
        )
    page = write_report("s")
    rows = {(r["configuration"], r["against"]): r for r in csv_rows(page, "chp5-tests")}
    assert rows["ichho", "hho"]["verdict"] == "better"
    unequal = rows["ichho", "pygmo de"]
    assert [unequal[key] for key in ("verdict", "p", "a12")] == ["not comparable", "", ""]
    assert (page.parent / "tables/chp5-tests.tex").read_text().count("& not comparable") == 2
    [counted] = (row for row in csv_rows(page, "tally") if row["against"] == "pygmo de")
    assert [counted[key] for key in ("wins", "ties", "not_comparable")] == ["0", "0", "3"]
    assert {row["configuration"] for row in csv_rows(page, "overview")} == {"not comparable"}
    assert not (page.parent / "tables/friedman.csv").exists()
    text = Page(page.read_text(encoding="utf-8")).text
    assert "ranks first" not in text and "It is not comparable with “pygmo de”" in text

    [case, *_] = study_of("s").cases
    command = shlex.split(case_findings(case)[1].partition("run: ")[2])
    assert command[:2] + command[-2:] == ["chped", "sweep", "--out", "s"]
    again = verdicts(planted_folder("again", by_algorithm, *command[2:-2]))
    assert list(again.values()) == ["better"] * 3


def test_the_mean_ranks_leave_out_an_algorithm_on_other_terms():
    cases = "case=chp4,chp5,chp7", SEEDS, "algorithm.max_evaluations=9000"
    planted_folder("s", by_algorithm, *cases, "algorithm=pygmo", "algorithm.name=de")
    planted_folder("s", by_algorithm, *cases, "algorithm=ichho,hho,ica")
    ranking = study_of("s").ranking
    assert (ranking.labels, ranking.left_out) == (["ichho", "hho", "ica"], ["pygmo de"])


@pytest.mark.parametrize(
    ("final", "earlier", "verdict"),
    [
        (-100, -50, "better"),
        (-100, 50, "not comparable"),
        (-100, 0, "not comparable"),
        (0, 50, "not comparable"),
        (100, 150, "worse"),
    ],
)
def test_more_evaluations_win_only_if_the_curve_wins_at_the_others_count(final, earlier, verdict):
    planted_folder(
        "s", lambda p, n: 9000.0 + n, "algorithm=hho", "algorithm.max_evaluations=5000", SEEDS
    )
    planted_folder("s", lambda p, n: 9000.0 + n + final, "algorithm.max_evaluations=50000", SEEDS)
    folder, lines = Folder.open("s"), []
    for record in folder.records():
        if record.evaluations > 5000:
            costs = np.array([99_999, 9000 + record.seed + earlier, record.loss])
            record = replace(record, curve=Curve(np.array([1, 4900, 50_000]), costs))
        lines.append(encode(record, folder.id))
    Path("s/records.jsonl").write_bytes(b"".join(lines))
    [case] = study_of("s").cases
    hho, ichho = case.groups
    assert case.versus(ichho, hho).verdict == verdict


def test_settings_of_one_algorithm_and_ichho_plus_need_no_common_repair():
    words = "algorithm.repair=sequential,spread", "algorithm.max_evaluations=5000,9000", SEEDS
    planted_folder("one", lambda p, seed: 1e5 + seed, *words)
    assert set(verdicts("one").values()) == {"no detectable difference"}
    [grid] = study_of("one").cases[0].factorials
    assert grid.factors == ["max_evaluations", "repair"]
    planted_folder("two", by_algorithm, "algorithm=ichho_plus,pygmo", "algorithm.name=de", SEEDS)
    assert verdicts("two") == {("ichho_plus", "pygmo de"): "better"}


@pytest.mark.parametrize(
    ("evaluations", "verdict"), [("", "better"), (300, "better"), (9000, "not comparable")]
)
def test_imported_runs_are_matched_by_their_evaluations_where_known(
    store, write, evaluations, verdict
):
    planted_folder("s", by_algorithm, "case=chp4", "algorithm.max_evaluations=300", SEEDS)
    more = [f",{evaluations}" if evaluations else "", ",evaluations" if evaluations else ""]
    runs = "".join(f"{n},{n},{160 - n},40,40,75,0{more[0]}\n" for n in range(1, 13))
    import_runs(
        "chp4", write("t.csv", f"run,P1,O1,O2,H1,H2,T1{more[1]}\n{runs}"), name="x", out="s"
    )
    assert verdicts("s") == {("x (imported)", "ichho"): verdict}


def test_a_folder_of_an_earlier_release_gets_no_verdict_on_unequal_terms():
    words = "algorithm=ichho,pygmo", "algorithm.name=de", "terms=own", SEEDS
    planted_folder("s", by_algorithm, *words, "algorithm.max_evaluations=9000")
    folder = Folder.open("s")

    def as_stored_then(c):
        config = {key: x for key, x in c.config.items() if key != "terms"}
        kept = {key: x for key, x in c.parameters.items() if key != "algorithm.keep_repaired"}
        return replace(c, config=config, parameters=kept)

    records = [replace(r, configuration=as_stored_then(r.configuration)) for r in folder.records()]
    Path("s/records.jsonl").write_bytes(b"".join(encode(r, folder.id) for r in records))
    Path("s/sweep.json").write_text(
        json.dumps({"format": 1, "id": "a", "tracking": {}, "planned": []})
    )
    upgraded = {record.configuration: None for record in Folder.open("s").records()}
    assert list(upgraded) == list(folder.planned)
    assert verdicts("s") == {("ichho", "pygmo de"): "not comparable"}


def test_an_edited_algorithm_is_its_latest_version():
    source = shutil.copytree(EXAMPLES, Path("conf")) / "jaya.py"
    first = source.read_text()

    def sweep(text):
        source.write_text(text)
        words = ["case=chp4", "algorithm=jaya,hho", "algorithm.hawks=10", "algorithm.iterations=2"]
        real_folder("s", *words, config_dir="conf")
        return next(iter(build_grid(words, [], "conf").plans)).id

    for text in (first, f"{first}# a comment\n", first):  # the last undoes the edit
        latest = sweep(text)
        study = study_of("s")
        assert [g.configuration.id for g in study.groups if g.algorithm == "jaya"] == [latest]
    *_, finding = study_findings(study)
    assert finding.startswith("“jaya” was edited. This report takes its latest version")
    everything = load_study([Folder.open("s")], all_versions=True)
    assert len(everything.groups) == 3
    assert "was edited" not in " ".join(study_findings(everything))


@pytest.mark.parametrize("decimals", [2, 4])
def test_an_algorithm_ties_with_its_own_rounded_runs(tmp_path, store, decimals):
    folder = real_folder(tmp_path / "s", "case=ed13", "algorithm=ichho_plus", "seed=range(30)")
    dispatches = [record.dispatch for record in Folder.open(folder).records()]
    np.savetxt("runs.csv", dispatches, f"%.{decimals}f", ",")
    import_runs("ed13", "runs.csv", name="same", out=folder)
    [case] = study_of(folder).cases
    assert case.groups[0].summary.median != case.groups[1].summary.median
    [row] = inference.pairs(case).rows
    assert (row["verdict"], row["p"]) == ("no detectable difference", 1)
    assert row["a12"] == pytest.approx(0.5)
    assert len(case.mean_ranks) == 2 and len(set(case.mean_ranks.values())) == 1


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
