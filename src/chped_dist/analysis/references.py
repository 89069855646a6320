"""References: configurations that stand beside the subject's rivals, on terms of their own."""

from collections import defaultdict
from collections.abc import Sequence

from chped_dist.analysis.group import Group
from chped_dist.analysis.matching import repair_difference

READS_COEFFICIENTS = "reads the units' coefficients"


def find_references(groups: Sequence[Group], subject: Group) -> dict[Group, str]:
    """Each with what sets it apart, as in `keeps the repaired position`.

    One kind reads the coefficients, where the subject does not. The other has another repair than
    the subject, but its algorithm also ran with the subject's.
    """
    found = {}
    if not subject.reads_coefficients:
        found = {group: READS_COEFFICIENTS for group in groups if group.reads_coefficients}
    by_repair = defaultdict(list)
    for group in groups:
        if group.repair:
            by_repair[group.repair].append(group)
    codes = {repair: {g.configuration.code for g in own} for repair, own in by_repair.items()}
    if len(set().union(*codes.values())) < 2:  # settings of one algorithm are compared as swept
        return found
    # A subject with a repair of its own leaves the terms to the majority.
    common = subject.repair or max(codes, key=lambda repair: len(codes[repair]))
    for repair, own in by_repair.items():
        for group in own if repair != common else ():
            if group.configuration.code in codes.get(common, ()):
                found[group] = repair_difference(group, by_repair[common][0])
    return found
