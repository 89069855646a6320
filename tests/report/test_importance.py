"""Sampled sweeps whose planted gaps have known Sobol indices."""

import math
from collections import namedtuple

import numpy as np
import pytest
from pytest import approx
from sweep_folders import FAILED, Page, csv_rows, planted_folder, study_of

from chped_dist import write_report
from chped_dist.analysis.sensitivity import Sensitivity
from chped_dist.analysis.surrogate import Surrogate
from chped_dist.cli.sweep import _summary
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.report.findings import case_findings
from chped_dist.report.tables.importance import short
from chped_dist.results.design import Interval, sequence
from chped_dist.results.folder import Folder
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary_table import summary_table

OPTIMUM = known_bound(builtin_case("chp4").system).lower_bound
UNIT = [f"algorithm.{key}=interval(0,1)" for key in ("revolution", "xi", "levy_scale")]
IDLE = "algorithm.hawks=tag(log,int(interval(40,400)))"
REAL_AND_NOISY = "algorithm.revolution", "algorithm.xi"
Run, Runs = namedtuple("Run", "seed loss"), namedtuple("Runs", "configuration runs")


def ishigami(p):
    x, y, z = (math.pi * (2 * p[key] - 1) for key in ("revolution", "xi", "levy_scale"))
    return (math.sin(x) * (1 + 0.1 * z**4) + 7 * math.sin(y) ** 2) / 13.8446**0.5


def switched(p):
    """Variances of 1/4, 1/48 and, together, 1/48, of 7/24 in all."""
    return (p["revolt"] == "unit") * (0.5 + p["xi"]) / (7 / 24) ** 0.5


def planted(path, log_gap, *axes, noise=0.5):
    rng = np.random.default_rng(0)

    def cost_of(p, _):
        return OPTIMUM - 0.01 + math.exp(4 + log_gap(p) + rng.normal(0, noise))

    return planted_folder(path, cost_of, "case=chp4", "seed=0,1", *axes)


@pytest.mark.parametrize(
    ("log_gap", "axes", "indices"),
    [
        (
            ishigami,
            UNIT,
            {"revolution": (0.314, 0.558), "xi": (0.442, 0.442), "levy_scale": (0, 0.244)},
        ),
        (
            switched,
            [UNIT[1], "algorithm.revolt=unit,redraw"],
            {"revolt": (6 / 7, 13 / 14), "xi": (1 / 14, 1 / 7)},
        ),
    ],
)
def test_known_indices_are_found_through_the_noise(tmp_path, log_gap, axes, indices):
    [case] = study_of(planted(tmp_path, log_gap, *axes, IDLE, "samples=1024")).cases
    [found] = case.sensitivities
    for one in found.importances:
        first, total = indices.get(one.parameter.removeprefix("algorithm."), (0, 0))
        assert (one.first_order, one.total) == approx((first, total), abs=0.05)
        assert one.total_low - 0.01 <= total <= one.total_high + 0.01
        assert one.verdict == ("matters" if total else "idle")
    assert found.seeds_share == approx(0.25 / 1.25, abs=0.03)
    assert "hawks is idle" in case_findings(case)[0]
    partner = "levy_scale" if log_gap is ishigami else "xi"
    assert f"algorithm.{partner}" in found.strongest_interaction


@pytest.mark.parametrize(("log_gap", "samples"), [(ishigami, 16), (lambda p: 0, 128)])
def test_it_says_when_the_samples_cannot_tell(tmp_path, log_gap, samples):
    [case] = study_of(planted(tmp_path, log_gap, *UNIT, f"samples={samples}")).cases
    assert "too few samples to tell" in case_findings(case)[0]
    assert {one.verdict for one in case.sensitivities[0].importances} == {"cannot tell"}


@pytest.mark.parametrize(("samples", "seeds", "growth"), [(64, "0,1", 0), (128, "0", 3)])
def test_noise_makes_no_idle_parameter_matter(tmp_path, samples, seeds, growth):
    words = "case=chp4", f"seed={seeds}", *UNIT, IDLE, f"samples={samples}"
    [found] = study_of(planted_folder(tmp_path, lambda *_: 1e4, *words)).cases[0].sensitivities
    rng, trials = np.random.default_rng(5), []
    for _ in range(20):
        groups = {}
        for group in found.groups:
            real, noisy = (group.configuration.parameters[key] for key in REAL_AND_NOISY)
            logs = rng.normal(3 * real, 0.3 + growth * noisy**6, len(group.runs))
            runs = [Run(seed, math.exp(4 + y)) for seed, y in enumerate(logs)]
            groups[group.configuration.id] = Runs(group.configuration, runs)
        importances = Sensitivity(found.design, groups, 0).importances
        trials.append({one.parameter for one in importances if one.verdict == "matters"})
    assert all(REAL_AND_NOISY[0] in matter for matter in trials)
    assert sum(len(matter) > 1 for matter in trials) <= 1


@pytest.mark.parametrize(("switch", "scale"), [(1, 5), (5, 1), (3, 4), (5, 3)])
def test_what_polynomials_miss_of_a_step_is_not_laid_on_an_idle_parameter(switch, scale):
    points, space = sequence(8, 128), dict.fromkeys("abcdefgh", Interval(0, 1))
    fit = Surrogate(space, points, (points[:, switch] < 0.5) * (0.5 + points[:, scale]))
    assert set(np.flatnonzero(fit.is_confirmed)) == {switch, scale}


@pytest.mark.parametrize("noise", [0, 0.2, 1, 1.5, 9])
def test_the_findings_give_the_verdicts_of_the_table(tmp_path, noise):
    def log_gap(p):
        return 3 * p["xi"] if noise else 0

    [case] = study_of(planted(tmp_path, log_gap, *UNIT, "samples=64", noise=noise)).cases
    verdicts = {short(one.parameter): one.verdict for one in case.sensitivities[0].importances}
    text = case_findings(case)[0]
    assert ("too few samples" in text) == (set(verdicts.values()) == {"cannot tell"})
    assert ("every parameter is idle" in text) == (set(verdicts.values()) == {"idle"})
    if len(set(verdicts.values())) > 1:
        marks = {"matters": "Over 64", "idle": " idle", "cannot tell": "needed to judge"}
        for name, verdict in verdicts.items():
            [sentence] = (sentence for sentence in text.split(". ") if name in sentence)
            assert marks[verdict] in sentence


def test_a_smaller_sweep_takes_no_samples_away_and_failures_do_no_harm(tmp_path):
    planted(tmp_path, lambda p: p["xi"], *UNIT, "samples=64", noise=0.01)
    planted_folder(tmp_path, lambda p, seed: FAILED, "case=chp4", *UNIT, "samples=8", "seed=5")
    [found] = study_of(tmp_path).cases[0].sensitivities
    assert (found.count, found.importances[0].total) == (64, approx(1, abs=0.01))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_the_page_and_the_closing_table_stay_short(tmp_path):
    axes = UNIT[1], "algorithm.revolt=unit,redraw", IDLE, "algorithm.groups=int(interval(1,30))"
    folder = planted(tmp_path, switched, *axes, "samples=128", noise=0.1)
    page = write_report(folder)
    assert csv_rows(page, "chp4-importance")[0]["parameter"] == "algorithm.revolt"
    figures = {file.stem for file in (page.parent / "figures").iterdir()}
    assert {"chp4-importance", "chp4-sampled-effects", "chp4-interaction"} <= figures
    tags = [tag for tag, _ in Page(page.read_text("utf-8")).tags]
    assert tags.count("tr") < len(csv_rows(page, "chp4-costs"))

    summary = summary_table(Folder.open(folder).planned, RunsTable(Folder.open(folder)))
    _, *rows, _, _, _ = _summary(summary).splitlines()
    names = summary.sort_values("median")["name"][:10]
    assert all(row.startswith(name) for row, name in zip(rows, names, strict=True))
