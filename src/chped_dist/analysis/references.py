"""References: configurations that stand beside the subject's rivals, on terms of their own."""

from collections.abc import Sequence

from chped_dist.analysis.group import Group
from chped_dist.analysis.matching import repair_difference
from chped_dist.results.terms import on_other_repairs


def find_references(groups: Sequence[Group], subject: Group) -> dict[Group, str]:
    """Each with what sets it apart, as in `keeps the repaired position`.

    One kind reads the coefficients, where the subject does not. The other has a repair that the
    rivals do not share, but its algorithm also ran with theirs.
    """
    found = {}
    if not subject.reads_coefficients:
        found = {g: "reads the units' coefficients" for g in groups if g.reads_coefficients}
    beside = on_other_repairs(group.configuration for group in groups)
    usual = [group for group in groups if group.repair and group.configuration not in beside]
    for group in groups:
        if group.configuration in beside and group is not subject:
            found[group] = repair_difference(group, usual[0])
    return found
