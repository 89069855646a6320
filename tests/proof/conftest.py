"""A verdict must not depend on the machine's speed. So a proof here has no time limit, or one that
is always over, or a clock that counts its own readings."""

import itertools
import math

import pytest

from chped_dist.proof import highs


@pytest.fixture
def run_out_after(monkeypatch):
    """The time is over once the clock has been read so often. The grace never is."""

    def arrange(readings):
        count, first = itertools.count(), []

        def left(clock):
            first[:] = first or [clock.deadline]
            return math.inf if clock.deadline > first[0] or next(count) < readings else 0.0

        monkeypatch.setattr(highs.Clock, "left", left)

    return arrange
