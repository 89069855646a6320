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


def default_budget(system: System) -> Budget:
    """A day's grows with its periods, and more slowly with its outputs."""
    if system.periods == 1:
        return Budget()
    scale = max(system.periods, 6) / 24 * min(max(len(system.outputs), 12) / 30, 25) ** 0.5
    return Budget(hawks=500, iterations=round(400 * scale))
