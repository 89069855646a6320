"""A MATPOWER case with code is read as the real Octave evaluates it, or is refused."""

import contextlib
import random
import subprocess

import pytest
from matpower_code import CASE, HARMLESS, REFUSED, SCALINGS

from chped_dist import InputError
from chped_dist.files.cases.load import load_case

SHOW = """for k = 0:99, try
  evalc(sprintf('m = case%d;', k));
  printf('%d %.17g %g %g\\n', k, sum(sum(m.bus(m.bus(:, 2) != 4, [3 5]))), m.gen(1, [10 9]));
end, end"""


def test_what_is_read_is_what_octave_evaluates(write, tmp_path):
    write("define_constants.m", "PD = 3; QD = 4;")
    write("idx_bus.m", "function varargout = idx_bus\nvarargout = num2cell([1:4, 1:17]);")
    rng, ours = random.Random(0), {}
    pool = [*SCALINGS, *SCALINGS, *HARMLESS, *HARMLESS, *REFUSED]
    for k in range(100):
        text = CASE.replace("three", f"case{k}") + "\n".join(rng.sample(pool, 2))
        with contextlib.suppress(InputError):
            system = load_case(write(f"case{k}.m", text)).system
            ours[k] = [system.demand.power, system.power_units[0].min, system.power_units[0].max]
    command = ["octave-cli", "--norc", "--eval", SHOW]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    rows = (list(map(float, line.split())) for line in shown.splitlines())
    theirs = {int(k): figures for k, *figures in rows}
    assert len(ours) > 20
    assert ours == {k: pytest.approx(theirs[k], rel=1e-14) for k in ours}
