"""`chped compare` from the file to the report, with the real Ray and MLflow."""

import re
import shlex
from pathlib import Path

from sweep_folders import csv_rows

from chped_dist import check_dispatches, compare, load_runs, tracked_runs

JAYA = (Path(__file__).parents[2] / "examples/own_algorithm/jaya.py").read_text("utf-8")
FOX = JAYA.replace("= 1.0", "= 0.01")  # it hardly moves, so it is the worse of the two
SMALL = "case=chp24", "algorithm.max_evaluations=2000", "seed=range(8)", "ray.workers=1"


def test_the_report_is_about_the_file_and_an_edit_runs_only_that_again(store, write, chped):
    write("mine/fox.py", FOX)
    write("theirs/wolf.py", JAYA)
    write("costs.csv", "case,algorithm,cost\nchp24,Too good,50000\n")
    words = "mine/fox.py", *SMALL, "algorithm=ichho,theirs/wolf.py"
    done = compare(*words, published="costs.csv")
    assert done.summary["name"].tolist() == ["chp24 fox", "chp24 ichho", "chp24 wolf"]
    assert set(done.runs["evaluations"]) == {2000}
    assert len(tracked_runs()) == 24
    tests = csv_rows(done.report, "chp24-tests")
    assert {(row["configuration"], row["against"], row["verdict"]) for row in tests} == {
        ("fox", "ichho", "worse"),
        ("fox", "wolf", "worse"),
    }
    published = {row["method"]: row["check"] for row in csv_rows(done.report, "chp24-published")}
    assert published["Too good"] == "impossible"
    [checked] = check_dispatches("chp24", done.report.parent / "tables/chp24-dispatch.csv")
    assert (checked.name, checked.cost) == ("fox", done.summary["best"].iloc[0])

    write("mine/fox.py", FOX.replace("= 0.01", "= 0.02"))
    code, out, error = chped("compare", *words)
    assert (code, "Runs to do: 8 of 24" in error) == (0, True), error
    assert re.search(r"wins +ties +losses\n(fox +(wolf|ichho) +0 +0 +1\n){2}", out)
    assert Path(re.search("LaTeX: +(.+)", out)[1]).is_file()
    assert len(load_runs(done.folder)) == 32
    assert chped("verify", done.folder, "--trust-code", "--runs", 4)[0] == 0
    assert chped("report", done.folder)[0] == 0
    assert "This report is about “fox”" in done.report.read_text("utf-8")


def test_after_unequal_terms_the_advised_command_names_the_file(store, write, chped):
    write("mine/fox.py", FOX)
    words = "algorithm=pygmo", "algorithm.name=pso", "terms=own", *SMALL
    page = compare("mine/fox.py", *words, out="s").report.read_text("utf-8")
    advice = re.search(r"chped (sweep [^<]*--out s)", page)[1].replace("&#39;", "'")
    code, out, error = chped(*shlex.split(advice), "--dry-run")
    assert (code, "chp24 fox" in out, "Equal terms" in error) == (0, True, True), advice + error
