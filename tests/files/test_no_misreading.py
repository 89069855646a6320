"""Generated systems and dispatches, in random mixes of forms: read back exactly, or refused."""

import random
from collections import Counter
from decimal import Decimal

from saved_files import saved, turned, with_a_stray
from systems import random_system

from chped_dist.files.cases.load import load_case
from chped_dist.files.cases.mapping import system_to_mapping
from chped_dist.files.cells.reading import Hints
from chped_dist.files.dispatches.load import read_dispatches
from chped_dist.model.errors import InputError
from chped_dist.model.units import UNIT_KINDS

NAMES = {
    "power_units": {"min": ["Pmin", "P_min (MW)"], "max": ["Pmax", "Pg max"], "quadratic": ["a"]},
    "chp_units": {"region": ["Feasible region"]},
    "boilers": {"min": ["Hmin"], "max": ["H_max (MWth)"], "quadratic": ["a"]},
}


def cell(rng, key, value):
    if not isinstance(value, list):
        return repr(value)
    forms = [str(value), "[" + "; ".join(f"{a} {b}" for a, b in value) + "]"]
    return rng.choice(forms + ["; ".join(f"{a}-{b}" for a, b in value)] * ("zones" in key))


def unit_table(rng, part, units):
    keys = list(dict.fromkeys(key for unit in units for key in unit))
    rng.shuffle(keys)
    rows = [["Unit", *(rng.choice([key, *NAMES[part].get(key, ())]) for key in keys)]]
    for number, unit in enumerate(units, 1):
        cells = (cell(rng, k, unit[k]) if k in unit else rng.choice(["", "-"]) for k in keys)
        rows.append([str(number), *cells])
    return turned(rows) if rng.random() < 0.25 else rows


def loss_table(rng, system):
    losses, outputs = system.losses, system.outputs[: system.generators]
    matrix, linear = (
        [list(map(repr, row)) for row in losses.quadratic],
        list(map(repr, losses.linear)),
    )
    if rng.random() < 0.5:
        return [["B"], *matrix, ["B0", *linear], ["B00", repr(losses.constant)]]
    named = [[name, *row] for name, row in zip(outputs, matrix, strict=True)]
    constant = ["constant", repr(losses.constant)]
    return [["term", *outputs], *named, ["linear", *linear], constant]


def test_a_case_is_read_back_exactly_or_refused(tmp_path):
    outcomes = Counter()
    for seed in range(400):
        rng, (system, _), folder = random.Random(seed), random_system(seed), tmp_path / str(seed)
        content = system_to_mapping(system)
        tables = {
            part: unit_table(rng, part, content[part]) for part in UNIT_KINDS if part in content
        }
        tables["demand"] = [["power", "heat"], list(map(repr, content["demand"].values()))]
        tables |= {rng.choice(["losses", "B"]): loss_table(rng, system)} if system.losses else {}
        stray = rng.choice([None, "in a table", "in a table", "file"])
        if stray == "file":
            tables[rng.choice(["boiler", "Sheet2", "notes", "old"])] = [["min", "max"], ["1", "9"]]
        elif stray:
            name = rng.choice(list(tables))
            tables[name] = with_a_stray(rng, tables[name])
        folder.mkdir()
        for name, rows in tables.items():
            saved(rng, folder / name, rows)
        try:
            case = load_case(folder, Hints({"a": "quadratic"}))
        except InputError:
            assert stray, seed
            outcomes["refused"] += 1
        else:
            assert case.system.fingerprint == system.fingerprint, seed
            assert not stray or any("skipped" in note for note in case.notes), seed
            outcomes["read", bool(stray)] += 1
    assert min(outcomes["refused"], outcomes["read", True], outcomes["read", False]) > 50


def labels_of(rng, system):
    powers, chps = len(system.power_units), len(system.chp_units)
    letters, starts = rng.choice(
        [
            (["P", "O", "H", "T"], [0, 0, 0, 0]),
            (["Pp", "Pc", "Hc", "Hh"], [0, 0, 0, 0]),
            (["P", "P", "H", "H"], [0, powers, powers, powers + chps]),
            (["Pg", "Pg", "H", "H"], [0, powers, 0, chps]),
        ]
    )
    form = rng.choice(["{}{}", "{}_{}", "{}{} (MW)", "{}{}/MW"])
    kinds = (("POHT".index(name[0]), int(name[1:])) for name in system.outputs)
    return [form.format(letters[kind], starts[kind] + number) for kind, number in kinds]


def test_a_dispatch_is_read_back_exactly_or_refused(tmp_path):
    outcomes = Counter()
    for seed in range(600):
        rng, (system, dispatch) = random.Random(seed), random_system(seed)
        if len(dispatch) < 3:
            continue
        decimals, names = rng.choice([0, 2, 4]), ["GA", "PSO", "New"][: rng.randint(1, 3)]
        columns = [[f"{x + k:.{decimals}f}" for x in [*dispatch, 9000]] for k in range(len(names))]
        cost = rng.choice(["Cost", "Total ($/h)", "Minimum cost", "TC"])
        body = turned([[*labels_of(rng, system), cost], *columns])
        body += [
            [label, *["1.25"] * len(names)] for label in rng.sample(["PL", "Std", "CPU (s)"], 1)
        ]
        if rng.random() < 0.3:
            rng.shuffle(body)
        header, half, layout = ["Output", *names], (len(body) + 1) // 2, rng.random()
        rows = [header, *body]
        if layout < 0.25:
            rows = turned(rows)
        elif layout < 0.5 and half > 3:
            right = [*body[half:], [""] * len(header)]
            rows = [header * 2, *(a + b for a, b in zip(body[:half], right, strict=False))]
        if stray := rng.random() < 0.6:
            rows = with_a_stray(rng, rows)
        try:
            found, _ = read_dispatches(saved(rng, tmp_path / str(seed), rows), system)
        except InputError:
            assert stray, seed
            outcomes["refused"] += 1
        else:
            expected = [
                (n, *map(Decimal, column)) for n, column in zip(names, columns, strict=True)
            ]
            assert [(d.name, *d.figures, d.claimed_cost) for d in found] == expected, seed
            outcomes["read", stray] += 1
    assert min(outcomes["refused"], outcomes["read", True], outcomes["read", False]) > 50
