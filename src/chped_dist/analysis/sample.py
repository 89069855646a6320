"""One configuration's runs, as the statistics take them."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.system import Floats, Integers


class Sample(NamedTuple):
    """Runs with the same seed start alike, so two samples that share seeds are not independent."""

    losses: Floats  # lower is better; infinity for a run without a feasible result
    seeds: Integers | None = None  # None if the runs are independent of all others
    rounding: Floats | float = 0.0  # by how much each loss may be off, either way

    @property
    def size(self) -> int:
        return len(self.losses)

    def feasible(self) -> "Sample":
        kept = np.isfinite(self.losses)
        seeds = None if self.seeds is None else self.seeds[kept]
        return Sample(self.losses[kept], seeds, np.broadcast_to(self.rounding, self.size)[kept])

    def pairs_with(self, other: "Sample") -> tuple[Integers, Integers]:
        """The places, in each, of the seeds that both have."""
        if self.seeds is None or other.seeds is None:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        _, own, theirs = np.intersect1d(self.seeds, other.seeds, True, return_indices=True)
        return own, theirs
