"""Generated days, emissions, schedules and runs, in random mixes of forms.

Each is read back exactly, or is refused with nothing stored.
"""

import json
import random
import re
import shlex
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from saved_files import saved, turned, with_a_stray
from systems import random_day, random_system, with_emissions

from chped_dist import InputError, import_runs
from chped_dist.config.case_edits import case_with_overrides
from chped_dist.files.cases.schema import EMISSION_FIELDS
from chped_dist.files.dispatches.load import read_dispatches
from chped_dist.model.assess import assess
from chped_dist.model.case import Case
from chped_dist.model.system import Demand, System
from chped_dist.model.units import PowerUnit

FACTORS = ["All figures x 10^-2", "% divided by 100", "Ramps in MW/min", "Load in % of peak"]
HEADINGS = [
    ["α", "β", "γ", "ξ", "λ"],
    ["alpha (lb/h)", "beta (lb/MWh)", "gamma_i", "eta [ton/h]", "δ (1/MW)"],
    ["E [0]", "E (1), net", "выброс", "2nd: 'amp'", "null"],
]


def hours(rng, periods):
    """Labels of one of the usual kinds. Those of a clock may pass midnight."""
    start = rng.choice([0, 1, 6, 25 - periods, 22])
    clock = [(start + t) % 24 for t in range(periods)]
    return rng.choice(
        [
            [f"{form}{t + first}" for t in range(periods)]
            for form, first in [("", 0), ("", 1), ("H", 1), ("t", 1), ("Hour ", 1)]
        ]
        + [
            [f"{h:02}:00" for h in clock],
            [f"{h}-{h + 1}" for h in clock],
            [f"{(h - 1) % 12 + 1} {'AP'[h // 12]}M" for h in clock],
            [f"2024-01-{15 + (start + t) // 24} {h:02}:00" for t, h in enumerate(clock)],
        ]
    )


def spoilt(rng, rows):
    """The rows, whether they may now be refused, and the words for which they must be."""
    if (chance := rng.random()) < 0.2:
        words = rng.choice(FACTORS)
        return rng.choice([[[words], *rows], [*rows, [words]]]), True, words
    return (with_a_stray(rng, rows), True, "") if chance < 0.55 else (rows, False, "")


def with_advice(folder, meanings, outcomes):
    """Load a case as a user would, pasting what each refusal suggests into a shell."""
    overrides = []
    while True:
        try:
            return case_with_overrides(folder, overrides)
        except InputError as error:
            advice = re.search(r"(?m)Say which, with (.*) and these fields", str(error))
            demand = re.search(r"give (case\.demand\.power=)…", str(error))
            if advice and str(error).count("FIELD") == len(meanings):
                text = re.sub("FIELD", lambda _: meanings.pop(0), advice[1])
            elif demand and not any("demand" in override for override in overrides):
                text = f"{demand[1]}100"
            else:
                raise
            overrides += shlex.split(text)
            outcomes["advised"] += 1


def test_a_day_with_emissions_is_read_back_exactly_or_refused(tmp_path):
    outcomes = Counter()
    for seed in range(200):
        rng, folder = random.Random(seed), tmp_path / str(seed)
        periods, count = rng.choice([1, 2, 3, 5, 24]), rng.choice([2, 3, 5])
        units = tuple(
            PowerUnit(10.0 + k, 200.0 + k, linear=rng.uniform(5, 9)) for k in range(count)
        )
        loads = tuple(rng.uniform(100, 300) for _ in range(periods))
        system = with_emissions(System(Demand(loads if periods > 1 else 100), units), seed)
        form = rng.choice(["{}", "G{}", "Unit {}"])
        costs = [["Unit", "Pmin", "Pmax_MW", "linear"]]
        costs += [
            [form.format(k), *map(repr, (u.min, u.max, u.linear))] for k, u in enumerate(units, 1)
        ]
        is_apart, headings = rng.random() < 0.7, rng.choice([None, *HEADINGS])
        meanings = [("" if is_apart else "emission_") + name for name in EMISSION_FIELDS]
        curves = [["Unit", *(headings or meanings)]]
        curves += [
            [row[0], *map(repr, x)]
            for row, x in zip(costs[1:], system.emissions.tolist(), strict=True)
        ]
        if not is_apart:
            tables = {"power_units": [a + b[1:] for a, b in zip(costs, curves, strict=True)]}
        elif rng.random() < 0.5:
            tables = {"power_units": [*costs, [""], ["Emission coefficients"], *curves]}
        else:
            tables = {
                "power_units": costs,
                "emissions": [curves[0], *rng.sample(curves[1:], count)],
            }
        if periods > 1:
            rows = [["Hour", rng.choice(["Load (MW)", "Demand_MW"])]]
            rows += [[h, repr(x)] for h, x in zip(hours(rng, periods), loads, strict=True)]
            rows += [[label, "999.5"] for label in rng.sample(["Total", "Peak", "Mean"], seed % 3)]
            tables["demand"] = turned(rows) if rng.random() < 0.3 else rows
        name = rng.choice(list(tables))
        tables[name], may_fail, words = spoilt(rng, tables[name])
        folder.mkdir()
        for name, rows in tables.items():
            saved(rng, folder / name, rows)
        try:
            case = with_advice(folder, meanings * bool(headings), outcomes)
        except InputError:
            assert may_fail, seed
            outcomes["refused"] += 1
        else:
            assert case.system.fingerprint == system.fingerprint, seed
            assert not words, seed
            outcomes["read", may_fail] += 1
    assert len(outcomes) == 4 and min(outcomes.values()) > 20


def read_or_refused(path, system, may_fail, outcomes):
    try:
        found = read_dispatches(path, system, as_runs=True)
    except InputError:
        assert may_fail, path
        with pytest.raises(InputError):
            import_runs(Case("plant", system), path, name="m", out="study")
        assert not Path("study").exists()
        outcomes["refused"] += 1
        return None
    outcomes["read", may_fail] += 1
    return found


def figures(values):
    return [f"{x:.4f}" for x in values]


def test_a_schedule_is_read_back_exactly_or_refused(tmp_path):
    outcomes = Counter()
    for seed in range(250):
        rng = random.Random(seed)
        size = len(random_system(seed, 2)[0].outputs)
        system, schedule = random_day(seed, rng.choice([max(size, 2), 3, 4, 24]), 2)
        if size < 2:
            continue
        rows, claim = [figures(period) for period in system.by_period(schedule)], None
        if is_bare := rng.random() < 0.25:
            rows = [[str(t), *row] for t, row in enumerate(rows, 1)] if seed % 2 else rows
            rows = turned(rows) if seed % 4 == 0 else rows
        else:
            form = rng.choice(["{}", "{}_MW", "{} (MW)"])
            rows = [[h, *row, "321.5"] for h, row in zip(hours(rng, len(rows)), rows, strict=True)]
            rows.insert(0, ["Hour", *map(form.format, system.outputs), "Load"])
            if rng.random() < 0.4:
                rows.append(
                    [rng.choice(["Total", "Mean"]), *[rng.choice(["", "7.5"])] * size, "99.5"]
                )
            rows = turned(rows) if rng.random() < 0.3 else rows
        rows, may_fail, words = spoilt(rng, rows)
        if rng.random() < 0.5:
            footers = [["Total cost = 7000.5 $"], ["Total cost ($/day)", "7000.5"]]
            rows.append(rng.choice([*footers, ["Total loss (MW)", "3.5", "Cost ($)", "7000.5"]]))
            claim = Decimal("7000.5")
        path = saved(rng, tmp_path / str(seed), rows)
        # Hours called H1 or t1 may be the names of heat, too.
        may_fail |= system.periods <= size - system.generators
        if found := read_or_refused(path, system, may_fail, outcomes):
            [day], _ = found
            assert (figures(day.figures), day.claimed_cost) == (figures(schedule), claim), seed
            assert not words, seed
            outcomes["bare"] += is_bare
    assert len(outcomes) == 4 and min(outcomes.values()) > 15


def test_runs_are_read_back_exactly_or_refused(tmp_path):
    outcomes = Counter()
    for seed in range(300):
        rng, (system, dispatch) = random.Random(seed), random_system(seed, 3)
        if (size := len(dispatch)) < 3:
            continue
        count = rng.choice([size - 1, size, size + 1, 6])
        runs = dispatch + np.random.default_rng(seed).uniform(0, 0.01, (count, size)) * dispatch / 4
        costs = figures(assess(system, run).cost for run in runs) if rng.random() < 0.5 else []
        rows = [figures(run) + costs[k : k + 1] for k, run in enumerate(runs)]
        header = [*system.outputs, *["cost"] * bool(costs)]
        layout = rng.choice(["bare", "pandas", "numpy", "named", "named", "json"])
        if layout == "named":
            rows = [[str(k), str(100 + k), *row] for k, row in enumerate(rows, 1)]
            for label in rng.sample(["Mean", "Best", "Worst", "Std", "Min"], rng.randrange(4)):
                rows.append(
                    [label, "", *rng.choice([rows[0][2:], [*[""] * (len(header) - 1), "4.5"]])]
                )
            rows.insert(0, ["run", "seed", *header])
        elif layout == "pandas":
            rows.insert(0, list(map(str, range(len(header)))))
            rows = (
                [[x, *row] for x, row in zip(["", *map(str, range(count))], rows, strict=True)]
                if seed % 2
                else rows
            )
        rows = turned(rows) if layout in ("bare", "named") and rng.random() < 0.3 else rows
        path, may_fail, words = tmp_path / f"{seed}.txt", False, ""
        if layout == "json":
            path.write_text(
                json.dumps([dict(zip(header, map(float, row), strict=False)) for row in rows])
            )
        elif layout == "numpy":
            between = rng.choice(", \t")
            np.savetxt(path, np.array(rows, float), "%.4f", between, header=between.join(header))
        else:
            rows, may_fail, words = spoilt(rng, rows)
            path = saved(rng, path, rows)
        if found := read_or_refused(path, system, may_fail, outcomes):
            assert [figures(run.figures) for run in found[0]] == list(map(figures, runs)), seed
            assert figures(run.claimed_cost for run in found[0] if run.claimed_cost) == costs, seed
            assert not words, seed
            outcomes["square"] += count == size and layout == "bare"
    assert len(outcomes) == 4 and min(outcomes.values()) > 5
