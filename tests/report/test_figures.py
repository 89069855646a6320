"""The figures hold the data that their axes name."""

from dataclasses import replace

import numpy as np
import pytest
from sweep_folders import INFEASIBLE, planted_folder, study_of
from systems import random_boiler, random_chp_unit, random_power_unit

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import assess
from chped_dist.model.bound import Bound
from chped_dist.model.system import Demand, System
from chped_dist.report.figures import costs, days, parameters, single_runs, style
from chped_dist.report.figures.palette import Palette
from chped_dist.results.labels import CaseName
from chped_dist.results.record import Configuration, Record
from chped_dist.results.runs import Runs

BOUND = Bound("optimal", 9000.0, 9000.0)


def case_with(system, outputs):
    """Its one run found these outputs."""
    group = Group(Runs(Configuration("id", "own", system.fingerprint, "ichho", {}, {})))
    group.best = Record(group.configuration, 0, None, assess(system, outputs), tuple(outputs))
    return CaseStudy(CaseName("own"), system, None, [group], (), None)


def test_the_heatmap_and_the_main_effects(tmp_path):
    def cost_of(p, seed):
        return 9000.0 + 100 * p["xi"] + p["groups"]

    axes = ("algorithm.groups=2,4", "algorithm.xi=0,0.5,1")
    [case] = study_of(planted_folder(tmp_path, cost_of, "case=chp4", *axes, bound=BOUND)).cases
    heatmap = parameters.heatmap(case, case.factorials[0], "").figure.axes[0]
    assert (heatmap.get_xlabel(), heatmap.get_ylabel()) == ("xi", "groups")
    assert [label.get_text() for label in heatmap.get_yticklabels()] == ["2", "4"]
    assert heatmap.collections[0].get_array().tolist() == [[2, 52, 102], [4, 54, 104]]
    panels = parameters.main_effects(case, case.factorials[0], "").figure.axes
    effects = {panel.get_xlabel(): panel.containers[0][0].get_ydata().tolist() for panel in panels}
    assert effects == {"groups": [52, 54], "xi": [3, 53, 103]}


def test_an_infeasible_run_reaches_no_target(tmp_path):
    ends = [9030.0, 9010.0, INFEASIBLE, 9020.0]
    planted_folder(tmp_path, lambda p, seed: ends[seed], "case=chp4", "seed=range(4)", bound=BOUND)
    [case] = study_of(tmp_path).cases
    *steps, last = (
        costs.targets(case, Palette([case])).figure.axes[0].lines[0].get_xydata().tolist()
    )
    assert steps == [[0, 0], [10, 0.25], [20, 0.5], [30, 0.75]]
    assert last[1] == 0.75


@pytest.mark.parametrize("kinds", [("power_units",), ("boilers",), ("chp_units", "power_units")])
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_dispatch_is_drawn_for_any_mix_of_units(kinds):
    rng = np.random.default_rng(0)
    makers = {
        "power_units": random_power_unit,
        "chp_units": random_chp_unit,
        "boilers": random_boiler,
    }
    system = System(Demand(), **{k: tuple(makers[k](rng) for _ in range(14)) for k in kinds})
    outputs = rng.uniform(*system.box)
    case = case_with(system, outputs)
    figure = single_runs.dispatch(case, Palette([case])).figure
    figure.draw_without_rendering()
    bars = [axes for axes in figure.axes if not axes.patches]
    assert np.concatenate([axes.lines[0].get_ydata() for axes in bars]).tolist() == list(outputs)
    regions = [axes for axes in figure.axes if axes.patches]
    assert len(regions) == min(len(system.chp_units), single_runs.MOST_REGION_PANELS)
    for axes, unit, *point in zip(
        regions, system.chp_units, *system.split(outputs)[1:3], strict=False
    ):
        assert axes.patches[0].get_xy()[:-1].tolist() == list(map(list, unit.region))
        assert axes.lines[0].get_xydata().tolist() == [point]
        assert [text.get_text() for text in axes.texts] == [axes.get_title().split()[-1]]


@pytest.mark.parametrize("seed", range(40))
def test_an_axis_of_gaps_fits_its_data_and_has_ticks(seed):
    rng = np.random.default_rng(seed)
    least = 10 ** rng.uniform(-1, 5)
    gaps = np.array([least, least * (1 + 10 ** rng.uniform(-0.9, 4))])
    system, bound = builtin_case("chp24").system, Bound("optimal", 57825.4)
    case = CaseStudy(CaseName("chp24"), system, bound, [], (), None)
    axes = style.new_figure(3).subplots()
    style.scale_gaps(axes, "y", case, gaps)
    bottom, top = (axes.transData - axes.transAxes).transform(np.c_[[0, 0], gaps])[:, 1]
    assert bottom >= 0 and bottom + 0.4 < top <= 1
    low, high = axes.get_ylim()
    assert sum(low <= tick <= high for tick in axes.get_yticks()) >= 3


def test_a_day_shows_negative_outputs_and_one_colour_for_each_unit():
    system = builtin_case("chp7").system
    exporter = replace(system.power_units[0], min=-50.0)
    units = (exporter, *system.power_units[1:])
    system = replace(system, power_units=units, demand=Demand((500.0, 600.0), 150.0))
    outputs = np.tile(np.mean(system.box, axis=0)[: len(system.outputs)], 2)
    outputs[0] = -40
    power, heat = days.schedule(case_with(system, outputs)).figure.axes
    bands = {band.get_label(): band for axes in (power, heat) for band in axes.patches}
    assert power.get_ylim()[0] < -40 == bands["P1"].get_data().values[0]
    assert bands["P2"].get_data().baseline[0] == 0
    colours = {name: bands[name].get_facecolor() for name in system.outputs}
    assert (colours["O1"], colours["O2"]) == (colours["H1"], colours["H2"])
    assert len(set(colours.values())) == 7
