"""The figures hold the data that their axes name."""

import numpy as np
import pytest
from sweep_folders import INFEASIBLE, planted_folder, study_of
from systems import random_boiler, random_chp_unit, random_power_unit

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.model.assess import assess
from chped_dist.model.system import Demand, System
from chped_dist.proof.known import Bound
from chped_dist.report.figures import costs, parameters, single_runs
from chped_dist.report.figures.style import Palette
from chped_dist.results.record import Configuration, Record

BOUND = Bound("optimal", 9000.0, 9000.0)


def test_the_heatmap_and_the_main_effects(tmp_path):
    def cost_of(p, seed):
        return 9000.0 + 100 * p["xi"] + p["groups"]

    axes = ("algorithm.groups=2,4", "algorithm.xi=0,0.5,1")
    [case] = study_of(planted_folder(tmp_path, cost_of, "case=chp4", *axes, bound=BOUND)).cases
    heatmap = parameters.heatmap(case, case.grids[0], "").figure.axes[0]
    assert (heatmap.get_xlabel(), heatmap.get_ylabel()) == ("xi", "groups")
    assert [label.get_text() for label in heatmap.get_yticklabels()] == ["2", "4"]
    assert heatmap.collections[0].get_array().tolist() == [[2, 52, 102], [4, 54, 104]]
    panels = parameters.main_effects(case, case.grids[0], "").figure.axes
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
    group = Group(Configuration("id", "own", system.fingerprint, "ichho", {}, {}))
    outputs = rng.uniform(*system.box)
    best = Record(group.configuration, 0, None, assess(system, outputs), tuple(outputs))
    case = CaseStudy("own", system, None, [group], best)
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
