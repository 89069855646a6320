"""Packed rows and quick lines give back what was put in."""

import math
from dataclasses import replace

import numpy as np
import pytest
from stores import configuration, failed, finished

from chped_dist.model.assess import Assessment
from chped_dist.model.front import Front
from chped_dist.results.record import decode, encode, parse
from chped_dist.results.run_row import RunRow
from chped_dist.results.runs import Runs
from chped_dist.search.curve import Curve
from chped_dist.search.outcome import Migration


def random_record(rng):
    seed = int(rng.choice([*range(8), 2**63 - 1]))
    record = replace(finished(seed % 100), seed=seed)
    return rng.choice(
        [
            record,
            replace(failed(0, f"error {rng.random()}"), seed=seed),
            replace(record, evaluations=None, seconds=None),
            replace(record, assessment=Assessment(math.inf, 1.0, 0.0, 0.0, 0.5, 3.0)),
            replace(record, front=Front(rng.random((3, 2)), rng.random((3, 6)), 0.7)),
            replace(record, own_sizes={"N": 30, "T": "its own"}),
        ]
    )


@pytest.mark.parametrize("seed", range(10))
def test_each_seed_has_its_first_finished_row_or_else_its_last(seed):
    rng, runs, wanted = np.random.default_rng(seed), Runs(configuration()), {}
    for offset in range(25):
        row = RunRow.of(random_record(rng), offset)
        is_taken = row.seed not in wanted or wanted[row.seed].error is not None
        assert runs.add(row) == is_taken
        wanted[row.seed] = row if is_taken else wanted[row.seed]
    assert repr(list(runs)) == repr(list(wanted.values()))  # so 3 is not 3.0
    some = [0, 3, 9, 2**63 - 1]
    assert runs.columns(some)["offset"].tolist() == [wanted[s].offset for s in some if s in wanted]


@pytest.mark.parametrize("first_cost", [1e300, 1e-7, math.inf])
def test_a_line_keeps_every_bit_whatever_the_settings_are_called(first_cost):
    traps = {"a": {}, "seed": 1, "curves": [1], "b": '},"seed":\ud800é'}
    record = replace(
        finished(0, replace(configuration(), parameters=traps)),
        curve=Curve(np.array([1, 2**40]), np.array([first_cost, 1 / 3])),
        migrations=(Migration(5, 0, 1, np.float64(first_cost)),),
    )
    content = parse(encode(record, "sweep"), curves=True)
    read = decode(content, record.configuration)
    assert content["configuration"]["parameters"] == traps
    assert (read.seed, read.migrations) == (0, record.migrations)
    assert [x.tolist() for x in read.curve] == [x.tolist() for x in record.curve]
