"""All that decides a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from chped_dist.model.assess import assess
from chped_dist.model.errors import ImpossibleError, InputError, require_choice, require_count
from chped_dist.model.front import Front, Scale
from chped_dist.model.kernels.repair import Repair
from chped_dist.model.score import Score
from chped_dist.model.system import System
from chped_dist.search.algorithm import Algorithm
from chped_dist.search.archive import Archive
from chped_dist.search.front.form import FrontForm

REVISION = 1  # raise it whenever a change gives the same plan other numbers
FRONT_REVISION = 2  # likewise, for a change to fronts alone
DEFAULT_FRONT_SIZE = 100
TOPOLOGIES = ("ring", "full", "star")
MOST_NUMBERS = 10**8  # in a population: 0.8 GB, of which a run holds a few copies
MOST_FRONT_NUMBERS = 10**7  # in a front, which its record holds as text


@dataclass(frozen=True)
class Islands:
    """How a run's hawks are split, and how migrants move. A count of 1 is no islands."""

    count: int = 1
    every: int = 25
    migrants: int = 1
    topology: str = "ring"

    def __post_init__(self) -> None:
        require_count("islands.count", self.count, 1)
        require_count("islands.every", self.every, 1, 10**7)
        require_count("islands.migrants", self.migrants, 0)
        require_choice("islands.topology", self.topology, TOPOLOGIES)


@dataclass(frozen=True)
class FrontGoal:
    """A run's result is a front of up to `size` dispatches."""

    size: int
    scale: Scale

    def __post_init__(self) -> None:
        require_count("algorithm.front_size", self.size, 2, 10_000)

    def front_of(self, system: System, archives: Iterable[Archive]) -> Front:
        """The archives as one, at each dispatch's true cost and emission."""
        merged = Archive(self.size, system.size)
        for archive in archives:
            rows = archive.positions()
            found = [assess(system, row) for row in rows]
            costs = np.array([one.cost if one.feasible else np.inf for one in found])
            merged.add(rows, costs, np.array([one.emission for one in found]))
        points = merged.points.copy()
        return Front(points, merged.positions(), self.scale.hypervolume(points))


def require_room(system: System, hawks: int, front_size: int, islands: int) -> None:
    """Each island keeps a whole front."""
    room = MOST_NUMBERS // system.size
    sizes = {
        "algorithm.hawks": (hawks, room),
        "algorithm.front_size": (
            front_size,
            min(MOST_FRONT_NUMBERS // system.size, room // islands),
        ),
    }
    for key, (size, most) in sizes.items():
        if size > most:
            raise InputError(
                f"{key} is {size:,}; a system of {system.size:,} outputs has room for {most:,}."
            )


@dataclass(frozen=True)
class Plan:
    system: System
    algorithm: Algorithm
    islands: Islands = field(default_factory=Islands)
    seed: int = 0
    reference: tuple[float, ...] = ()  # a day's feasible schedule, found without looking at costs
    front: FrontGoal | None = None

    def __post_init__(self) -> None:
        require_count("seed", self.seed, 0, 2**63 - 1)
        count = self.islands.count
        require_room(self.system, self.algorithm.hawks, self.front.size if self.front else 0, count)
        self.algorithm.require_fit(bool(self.front))
        self._require_possible_repair()
        if count == 1:
            return
        if not self.algorithm.can_have_islands:
            raise InputError(
                f"{self.algorithm.name_in_messages} cannot be paused to receive migrants, so it "
                "cannot run as islands."
            )
        try:
            smallest = self.island_algorithm(count - 1)
        except InputError as error:
            raise ImpossibleError(
                f"With islands.count={count} an island gets {self.algorithm.hawks // count} "
                f"of the {self.algorithm.hawks} hawks: {error}"
            ) from None
        if self.islands.migrants >= smallest.hawks:
            raise ImpossibleError(
                f"islands.migrants is {self.islands.migrants}, "
                f"but an island has only {smallest.hawks} hawks."
            )

    def _require_possible_repair(self) -> None:
        algorithm = self.algorithm
        if algorithm.keep_repaired and not algorithm.can_keep_repaired:
            raise ImpossibleError(
                f"{algorithm.name_in_messages} cannot keep the repaired position, so "
                "algorithm.keep_repaired cannot be true."
            )
        if algorithm.has_one_route and algorithm.reads_coefficients:
            raise ImpossibleError(
                f"{algorithm.name_in_messages} works on repaired dispatches, so "
                "algorithm.keep_repaired cannot be false."
            )

    @property
    def repair(self) -> Repair:
        """The seed alone decides a fixed route, so all algorithms and islands see one function."""
        repair = Repair(spread=self.algorithm.repair == "spread")
        if not self.algorithm.has_one_route:
            return repair
        [stream] = np.random.SeedSequence(self.seed).spawn(1)
        return repair._replace(route=np.random.Generator(np.random.SFC64(stream)).random())

    @property
    def score(self) -> Score:
        return Score(self.front.scale if self.front else None)

    def expected_evaluations(self) -> int:
        if self.front and isinstance(self.algorithm, FrontForm):
            return self.algorithm.expected_front_evaluations(self.system.periods)
        if self.system.periods > 1:
            return self.algorithm.expected_day_evaluations()
        return self.algorithm.expected_network_evaluations(len(self.system.areas))

    def island_algorithm(self, index: int) -> Algorithm:
        """The algorithm with one island's share of the hawks and of the evaluations."""
        count, whole = self.islands.count, self.algorithm
        if count == 1:
            return whole

        def share(total: int) -> int:
            return total // count + (index < total % count)

        budget = whole.max_evaluations and share(whole.max_evaluations)
        return replace(whole, hawks=share(whole.hawks), max_evaluations=budget)
