"""The report's files, as a browser, a spreadsheet and LaTeX meet them."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from programs import chromium, typeset
from sweep_folders import FAILED, INFEASIBLE, PENDING, Page, csv_rows, planted_folder, real_folder

from chped_dist.api.check import check_dispatches
from chped_dist.api.report import write_report
from chped_dist.cli.main import main
from chped_dist.model.errors import InputError
from chped_dist.report import contents, exports, placing
from chped_dist.report.tables import latex, results
from chped_dist.results.folder import Folder
from chped_dist.results.writer import Writer

NAMES = ["<script>alert(1)</script>", "=1+1", "a_b&c%", "[$\\frac$ {#~^ é中 ../--"]
ERROR = '@SUM(1) <img src=x onerror="alert(1)"> \\input{x} \x1b[31m \udc80'
TWO = ("case=chp4", "algorithm.xi=0.1,0.2")


@pytest.fixture(scope="module")
def odd_page(tmp_path_factory):
    """Only the last case, whose name is bad mathtext, has feasible runs, and so figures."""
    root = tmp_path_factory.mktemp("odd")

    def cost_of(p, seed):
        return FAILED if seed == 0 else 9500.0 + seed if p["case"] == NAMES[-1] else INFEASIBLE

    folders = [
        planted_folder(
            root / f"<b>{number}",
            cost_of,
            *(*TWO, "seed=range(25)", f"case.demand.power={210 + number}"),
            name=name,
            error=ERROR,
        )
        for number, name in enumerate(NAMES)
    ]
    with matplotlib.rc_context({"text.usetex": True}):
        return write_report(*folders, out=root / "my répört")


def files(folder):
    return {f.relative_to(folder).as_posix() for f in folder.rglob("*") if f.is_file()}


def test_names_stay_text_in_the_page(odd_page):
    page = Page(odd_page.read_text("utf-8"))
    assert all(f"Costs on {name}" in page.text for name in NAMES)
    assert '<img src=x onerror="alert(1)">' in page.text
    assert "Report on <b>0" in page.text
    assert "script" not in {tag for tag, _ in page.tags}


def test_the_page_needs_no_other_file_and_links_to_them_all(odd_page):
    tags = [attributes for _, attributes in Page(odd_page.read_text("utf-8")).tags]
    sources = [tag["src"] for tag in tags if "src" in tag]
    assert len(sources) == 7
    assert all(source.startswith("data:image/png") for source in sources)
    links = {tag["href"] for tag in tags if "href" in tag} - {"data:,"}
    anchors = {f"#{tag['id']}" for tag in tags if "id" in tag}
    assert links - anchors == files(odd_page.parent) - {
        "index.html",
        placing.REPORT.file_list,
    }


def test_names_stay_text_in_the_csv(odd_page):
    cases = {row["case"] for row in csv_rows(odd_page, "summary")}
    assert cases == {NAMES[0], "'=1+1", *NAMES[2:]}
    failures = next((odd_page.parent / "tables").glob("*-failures.csv"))
    assert csv_rows(odd_page, failures.stem)[0]["cause"].startswith("'@SUM(1)")


def test_latex_escapes():
    assert latex.escape("a_b&c% <é> [--中") == (
        r"a\_b\&c\% \textless{}\'{e}\textgreater{} {[}-{}-{[}U+4E2D{]}"
    )
    assert latex.escape("αξωΔΩ") == r"$\alpha$$\xi$$\omega$$\Delta$$\Omega$"


def test_the_latex_compiles_and_fits_the_page(odd_page):
    assert "tab:summary" in typeset(odd_page.parent / "tables/all.tex")
    assert "tab:overview" in typeset(odd_page.with_name("results.tex"))
    assert r"a\_b\&c\% &" in (odd_page.parent / "tables/summary.tex").read_text()


def console_of(page, profile):
    """What a page says in Chromium's console, and its DOM. No name or proxy leads anywhere."""
    command = [*chromium(profile), "--dump-dom", page.as_uri()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    said = [line for line in result.stderr.splitlines() if ":CONSOLE" in line]
    return [line for line in said if "source: chrome" not in line], result.stdout


def test_chromium_loads_the_page_without_a_console_error(odd_page, tmp_path):
    alone = tmp_path / "alone.html"
    shutil.copy(odd_page, alone)
    messages, dom = console_of(alone, tmp_path / "first")
    assert messages == []
    assert "Costs on &lt;script&gt;alert(1)&lt;/script&gt;" in dom

    alone.write_bytes(alone.read_bytes().replace(b"<main>", b'<main><img src="beside.png">'))
    assert console_of(alone, tmp_path / "second")[0], "a real error must be seen"


@pytest.mark.parametrize(
    ("cost_of", "seeds", "words"),
    [
        (lambda p, seed: 9300 + p["xi"], 1, "too few"),
        (lambda p, seed: 9300 + 1e-12 * seed, 6, "every run has the same cost"),
        (lambda p, seed: INFEASIBLE, 6, "No run found a feasible dispatch"),
        (lambda p, seed: FAILED, 2, "4 runs failed"),
        (lambda p, seed: PENDING, 2, "No run has ended yet"),
        (lambda p, seed: 9300.0 if p["xi"] == 0.1 else PENDING, 2, "2 of 4 runs still to do"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_thin_results_give_a_sensible_page(tmp_path, cost_of, seeds, words):
    page = write_report(planted_folder(tmp_path, cost_of, *TWO, f"seed=range({seeds})"))
    text = Page(page.read_text("utf-8")).text
    assert page == tmp_path / "report" / "index.html"
    assert words in text
    assert not re.search(r"\b(nan|inf|None)\b|detectably better", text)
    assert words in page.with_name("results.tex").read_text()
    assert "tab:chp4-costs" in typeset(page.with_name("results.tex"))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_hundreds_of_configurations(tmp_path):
    rng = np.random.default_rng(0)
    axes = (
        "algorithm.groups=range(2,12)",
        "algorithm.xi=0,0.3,0.6,1",
        "algorithm.hawks=range(40,45)",
    )
    planted_folder(tmp_path, lambda p, s: 9300 + rng.lognormal(), "case=chp4", *axes, "seed=0,1")
    page = write_report(tmp_path)
    assert len(csv_rows(page, "chp4-costs")) == 200
    assert len(csv_rows(page, "chp4-tests")) == 199
    assert "correction for 19,900 pairs" in page.read_text("utf-8")
    assert (page.parent / "figures/chp4-heatmap.pdf").read_bytes().startswith(b"%PDF")
    assert "first 120 of 200 rows" in page.with_name("results.tex").read_text()
    assert "fig:chp4-heatmap" in typeset(page.with_name("results.tex"))


def test_cases_beyond_those_drawn_keep_their_findings_and_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "MOST_DRAWN_CASES", 1)
    page = write_report(planted_folder(tmp_path, lambda p, s: 2e4, "case=chp4,chp5,chp7"))
    assert {name.split("-")[0] for name in files(page.parent / "figures")} == {
        "chp4",
        "column/chp4",
    }
    assert page.read_text("utf-8").count("The best run costs 20,000.00") == 3
    assert csv_rows(page, "chp7-costs")[0]["best"] == "20000.0"


@pytest.mark.parametrize("case", ["chp7", "ws6"])
def test_the_best_dispatch_passes_chped_check(tmp_path, case):
    folder = real_folder(tmp_path, f"case={case}", "algorithm.iterations=20", "seed=0,1")
    page = write_report(folder)
    [check] = check_dispatches(case, page.parent / f"tables/{case}-dispatch.csv")
    assert check.feasible
    assert check.cost == float(csv_rows(page, "summary")[0]["best"])


@pytest.fixture
def barren(tmp_path):
    """A sweep whose report is quick, having no figures."""
    return planted_folder(tmp_path / "barren", lambda p, seed: INFEASIBLE, "case=chp5")


def test_writing_again_removes_stale_files_and_keeps_the_users(tmp_path, barren):
    out = tmp_path / "out"
    write_report(planted_folder(tmp_path / "old", lambda p, seed: 9300.0, "case=chp4"), out=out)
    assert "figures/chp4-targets.png" in files(out)
    own = {"notes.txt", "figures/chp4-mine.png", "tables/mine.csv"}
    for name in own:
        (out / name).write_text("mine")
    write_report(barren, out=out)
    assert files(out) == files(write_report(barren).parent) | own


@pytest.mark.parametrize("name", ["index.html", "tables/summary.csv"])
def test_a_users_file_is_never_overwritten(tmp_path, barren, name):
    out = tmp_path / "out"
    (out / "tables").mkdir(parents=True)
    (out / name).write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        write_report(barren, out=out)
    assert files(out) == {name}
    assert (out / name).read_text() == "mine"


def test_an_edited_file_list_reaches_no_file_outside_the_report(barren):
    file_list = write_report(barren).with_name(placing.REPORT.file_list)
    listed = json.loads(file_list.read_text())["files"]
    file_list.write_text(json.dumps({"format": 1, "files": [*listed, "../sweep.json"]}))
    write_report(barren)
    assert (barren / "sweep.json").exists()
    file_list.write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="newer chped-dist"):
        write_report(barren)


def test_the_command_prints_the_page(barren, capsys):
    assert main(["report", str(barren), str(barren)]) == 0
    assert capsys.readouterr() == (f"{barren / 'report/index.html'}\n", "")


def test_bad_places_exit_2(tmp_path, barren, capsys):
    assert main(["report", str(tmp_path / "nowhere")]) == 2
    assert "is not a sweep folder" in capsys.readouterr().err
    assert main(["report", str(barren), "--out", str(barren / "sweep.json")]) == 2
    assert "it is a file" in capsys.readouterr().err
    assert not (tmp_path / "nowhere").exists()


def test_labels_are_renamed_and_the_page_ends_with_its_commands_and_sources(chped):
    planted_folder("s", lambda p, seed: 9300.0 + p["xi"], *TWO, "algorithm=ichho,ica", "seed=0,1")
    with Writer("s", Folder.open("s").planned, []) as writer:
        writer.add_command(["sweep", "seed=range(2)", "--case-file", "<b>.yaml"])
    names = ("--label", "ichho", "Ours", "--label", "ica xi=0.1", "<i>", "--label", "chp4", "Four")
    assert chped("report", "s", "--against=ica xi=0.1", *names)[0] == 0
    page = Path("s/report/index.html")
    labels = {row["configuration"] for row in csv_rows(page, "chp4-costs")}
    assert labels == {"Ours xi=0.1", "Ours xi=0.2", "<i>", "ica xi=0.2"}
    text = Page(page.read_text("utf-8")).text
    assert "Final costs on Four" in text
    ending = text.rpartition("Reproduce and cite")[2]
    assert "chped sweep 'seed=range(2)' --case-file '<b>.yaml' --out s" in ending
    assert "chped report s '--against=ica xi=0.1' --label ichho Ours" in ending
    assert "Atashpaz-Gargari" in ending and "pygmo" not in ending
    for pair, cause in [(("icho", "X"), "Did you mean ichho?"), (("ichho", "ica"), "both be")]:
        code, _, err = chped("report", "s", "--label", *pair)
        assert (code, cause in err) == (2, True)


def test_long_lists_of_runs_keep_the_lowest_seeds_and_say_so(tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "MOST_CURVES", 6)
    monkeypatch.setattr(results, "MOST_FAILURES", 4)

    def cost_of(p, seed):
        return PENDING if p["xi"] == 0.1 and seed else INFEASIBLE

    page = write_report(planted_folder(tmp_path, cost_of, *TWO, "seed=7,6,5,4,3,2,1,0"))
    assert [row["seed"] for row in csv_rows(page, "chp4-failures")] == ["0", "0", "1", "2"]
    drawn = {(row["algorithm_name"], int(row["run_id"])) for row in csv_rows(page, "curves")}
    assert drawn == {("xi=0.1", 0), *(("xi=0.2", seed) for seed in range(5))}
    text = Page(page.read_text("utf-8")).text
    assert "first 3 here" in text and "first 5 seeds" in text and "9 runs ended infeasible" in text
