"""A case: a named system with the search budget that it gets by default."""

from dataclasses import dataclass, field

from chped_dist.model.system import System


@dataclass(frozen=True)
class Budget:
    hawks: int = 300
    iterations: int = 1000


@dataclass(frozen=True)
class Case:
    name: str
    system: System
    budget: Budget = Budget()
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how its files were read
