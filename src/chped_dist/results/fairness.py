"""Caveats to a comparison that remain on equal terms. Sweeps and reports both print them."""

from collections.abc import Iterator, Sequence

from chped_dist.files.cases.load import builtin_case
from chped_dist.model.errors import some_of
from chped_dist.model.system import System
from chped_dist.results.record import Configuration

RECONSTRUCTION = "chp11"


def caveats(system: System, configurations: Sequence[Configuration]) -> Iterator[str]:
    """Each is printed after the case's name. The configurations must share their objective."""
    if _is_reconstruction(system, configurations):
        yield (
            f"{RECONSTRUCTION} is a reconstruction of a published system, and no source confirms "
            "some of its data. Do not compare these results with published costs."
        )
    informed = {
        c.method for c in configurations if c.config.get("terms", {}).get("reads_coefficients")
    }
    if informed and any(c.method not in informed for c in configurations):
        yield (
            f"{some_of(sorted(informed), 4)} reads the units' coefficients and evaluates only what "
            "a move changed, so it is not a black-box method. Only its evaluations are matched "
            "with the others'."
        )


def _is_reconstruction(system: System, configurations: Sequence[Configuration]) -> bool:
    """Whether it has chp11's units, under any name, or is an edited case of that name."""
    if system.periods == 1 or not system.chp_units:
        return False
    is_named = any(c.case == RECONSTRUCTION for c in configurations)
    return is_named or system.units == builtin_case(RECONSTRUCTION).system.units
