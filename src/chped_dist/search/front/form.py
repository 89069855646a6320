"""For our algorithms, whose search for a front has steps of its own."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from chped_dist.search.algorithm import State

if TYPE_CHECKING:
    from chped_dist.search.problem import Problem


class FrontForm(ABC):
    """Mixed into an Algorithm. What `problem.archive` holds at the end is the run's front."""

    searches_for = "both"

    @abstractmethod
    def front_step(self, problem: "Problem", state: State) -> None:
        """Do one iteration, and add its finds to the archive."""

    @abstractmethod
    def expected_front_evaluations(self, periods: int) -> int:
        """Roughly what a run spends, for planning."""
