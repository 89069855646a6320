"""A run's figures without its dispatch and curves."""

import sys
from typing import Any, NamedTuple

from chped_dist.results.record import Configuration, Record

# Only some runs have these: those with emissions, and those for a front.
FURTHER_FIGURES = (
    *("emission", "fuel_cost"),
    *("hypervolume", "front_points", "least_cost", "least_emission"),
)
COUNTS = ("evaluations", "front_points")  # the figures that are whole numbers


def cause_of(error: str) -> str:
    return error.partition("\n")[0]


class RunRow(NamedTuple):
    """What runs.csv, MLflow's summaries and the report all take from a record."""

    configuration: Configuration
    seed: int
    error: str | None  # with its traceback
    feasible: bool
    loss: float  # as Record.loss
    cost: float | None  # a front has none
    power_error: float | None
    heat_error: float | None
    limit_breach: float | None
    evaluations: int | None
    seconds: float | None
    started: float
    ended: float
    further: dict[str, Any]  # its FURTHER_FIGURES, and a MATLAB function's own N and T
    offset: int  # the byte of the journal at which its record starts

    @classmethod
    def of(cls, record: Record, offset: int = 0) -> "RunRow":
        figures = record.figures()
        further = {key: figures[key] for key in FURTHER_FIGURES if key in figures}
        return cls(
            configuration=record.configuration,
            seed=record.seed,
            error=record.error and sys.intern(record.error),  # many runs can share a traceback
            feasible=record.feasible,
            loss=record.loss,
            cost=figures.get("cost"),
            power_error=figures.get("power_error"),
            heat_error=figures.get("heat_error"),
            limit_breach=figures.get("limit_breach"),
            evaluations=record.evaluations,
            seconds=record.seconds,
            started=record.started,
            ended=record.ended,
            further=further | record.own_settings,
            offset=offset,
        )

    @property
    def id(self) -> str:
        return f"{self.configuration.id}-{self.seed}"

    @property
    def status(self) -> str:
        return "finished" if self.error is None else "failed"

    @property
    def cause(self) -> str | None:
        return self.error and cause_of(self.error)

    @property
    def violation(self) -> float:
        """The largest of the three."""
        return max(abs(x or 0.0) for x in (self.power_error, self.heat_error, self.limit_breach))

    def gap(self, lower_bound: float | None) -> float | None:
        """$/h above the bound. An infeasible dispatch has no gap, and nor has a front."""
        if lower_bound is None or self.cost is None or not self.feasible:
            return None
        return self.cost - lower_bound
