"""How the runs were set up: the test systems, the terms and the algorithms' settings."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.analysis.study import Study
from chped_dist.files.cases.description import demand_text, features, span_text
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import count, listing, whole
from chped_dist.results.labels import value_text
from chped_dist.results.terms import stated

MOST_LISTED_VALUES = 8  # of a setting; of more, the range is given
IMPORTED = "run elsewhere; each dispatch was evaluated and checked again"
_SIZES = {"algorithm.hawks": "N", "algorithm.T": "T"}  # which a MATLAB function may set itself
_FILE, _FOLDER = "algorithm.file", re.compile(r".*[/\\]")  # a paper names no folder
_FEATURES = {"valves": "valve points", "zones": "prohibited zones"}


def system_text(case: CaseStudy) -> str:
    system = case.system
    kinds = {
        "power unit": system.power_units,
        "CHP unit": system.chp_units,
        "boiler": system.boilers,
    }
    units = [count(len(own), kind) for kind, own in kinds.items() if own]
    network = {
        "area": [area.name for area in system.areas],
        "tie line": [line.name or f"{line.from_} to {line.to}" for line in system.tie_lines],
        "store": [system.names.get(x, x) for x in system.outputs[system.first_store :]],
    }
    named = [f"{count(len(x), kind)} ({listing(x, 6)})" for kind, x in network.items() if x]
    text = f"{listing(units)}, for {demand_text(system)}"
    return f"{text}, with {listing(named)}" if named else text


def terms(case: CaseStudy) -> str:
    """The line on terms. It is empty for one algorithm, or if some evaluations are unknown."""
    spent = {group.configuration: group.summary.evaluations for group in case.compared}
    if len({c.method for c in spent}) < 2 or any(map(math.isnan, spent.values())):
        return ""
    return stated({c: round(evaluations) for c, evaluations in spent.items()})


def versions(study: Study, left_out: Collection[str] = ()) -> str:
    """Of the libraries that the runs used."""
    used = {k: sorted(map(str, seen)) for k, seen in study.versions.items() if k not in left_out}
    return ", ".join(f"{name} {' and '.join(seen)}" for name, seen in used.items())


def systems(study: Study) -> Table:
    columns = [
        Column("case", "Case"),
        Column("power_units", "Power units", whole),
        Column("chp_units", "CHP units", whole),
        Column("boilers", "Boilers", whole),
        Column("periods", "Periods", whole),
        Column("power", "Power demand (MW)", str),
        Column("heat", "Heat demand (MWth)", str),
        Column("evaluations", "Evaluations per run", str),
        Column("features", "Features"),
    ]
    rows = [_system_row(case) for case in study.cases]
    return Table("systems", "The test systems", "", columns, rows)


def _system_row(case: CaseStudy) -> dict[str, Any]:
    system = case.system
    power, heat = (span_text(np.array(x)) for x in (system.demand.power, system.demand.heat))
    spent = sorted(g.summary.evaluations for g in case.started if g.summary.evaluations > 0)
    has = [_FEATURES.get(name, name) for name, is_there in features(system).items() if is_there]
    return {
        "case": case.title,
        "power_units": len(system.power_units),
        "chp_units": len(system.chp_units),
        "boilers": len(system.boilers),
        "periods": system.periods,
        "power": power,
        "heat": heat,
        "evaluations": " to ".join(dict.fromkeys(map(whole, spent[:1] + spent[-1:]))) or None,
        "features": ", ".join(has) or None,
    }


def settings(study: Study) -> Table:
    """The subject comes first."""
    groups = sorted(study.groups, key=lambda group: group.label != study.subject)
    rows = [{"algorithm": name, "settings": text} for name, text in settings_of(groups).items()]
    note = (
        "N is the size of the population. A setting with several values was varied, or differs "
        "between the test systems."
    )
    columns = [Column("algorithm", "Algorithm"), Column("settings", "Settings")]
    return Table("settings", "The algorithms and their settings", note, columns, rows)


def settings_of(groups: Sequence[Group]) -> dict[str, str]:
    """For each algorithm, its parameters with the values that they had."""
    used: dict[str, dict[str, set[Any]]] = {g.algorithm: defaultdict(set) for g in groups}
    for group in groups:
        own = {key: group.own_sizes[n] for key, n in _SIZES.items() if n in group.own_sizes}
        for key, value in (group.parameters | own).items():
            if value is not None and key != "algorithm.timeout":
                used[group.algorithm][key].add(
                    _FOLDER.sub("", str(value)) if key == _FILE else value
                )
    return {
        algorithm: ", ".join(
            f"{_SIZES.get(key, key.removeprefix('algorithm.'))}={_values(values)}"
            for key, values in by_key.items()
            if (key, values) != ("islands.count", {1})
        )
        or IMPORTED
        for algorithm, by_key in used.items()
    }


def _values(values: set[Any]) -> str:
    texts = [value_text(x) for x in sorted(values, key=lambda x: (isinstance(x, str), x))]
    if len(texts) > MOST_LISTED_VALUES:
        return f"{texts[0]} to {texts[-1]} ({len(texts):,} values)"
    return " or ".join(texts)
