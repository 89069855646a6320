"""The colours of configurations, in the report and in MLflow alike."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from chped_dist.analysis.case_study import CaseStudy

SUBJECT_COLOUR = "#d7191c"
GREY = "#8c8c8c"  # of a label that has no colour
# The first five are Okabe and Ito's. Colours that are six places apart get the same dashes in a
# figure, so they differ in lightness.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288"),
    *("#b5b54f", "#882255", "#553300", "#447711", "#9933cc", "#8888ff"),
    *("#004433", "#997744", "#f4a6a0", "#5fd9c8"),
)
FEATURED = 8  # labels, where there are more labels than colours


def label_colours(cases: Sequence[CaseStudy]) -> dict[str, str]:
    """A label has one colour on every case. The subject's replaces the one that it would have.

    So no other label changes its colour with the subject.
    """
    colours = dict(zip(labels_to_colour(cases), COLOURS, strict=False))
    return colours | {case.subject.label: SUBJECT_COLOUR for case in cases if case.subject}


def labels_to_colour(cases: Sequence[CaseStudy]) -> list[str]:
    """All labels, in the order in which they take the colours.

    If each can have one, results play no part, and the user's own come last: a further one of those
    shifts no rival. Otherwise the first `FEATURED` are the subject, each case's leader, a control
    without islands, and an even spread of the ranking. The best of the rest follow.
    """
    groups = [group for case in cases for group in case.groups]
    groups.sort(key=lambda group: group.configuration.is_users_own)
    labels = list(dict.fromkeys(group.label for group in groups))
    if len(labels) <= len(COLOURS):
        return labels
    standings = defaultdict(list)
    for case in cases:
        for place, group in enumerate(case.listed):
            standings[group.label].append(place / len(case.listed))
    firsts = [case.subject.label for case in cases if case.subject]
    firsts += [group.label for case in cases for group in case.listed[:1]]
    firsts += [case.chosen.label for case in cases if case.chosen]
    firsts += [c.control.label for case in cases for c in case.island_contrasts[:1]]
    firsts = list(dict.fromkeys(firsts))[:FEATURED]
    rest = sorted((k for k in standings if k not in firsts), key=lambda k: fmean(standings[k]))
    places = np.linspace(0, len(rest) - 1, min(len(rest), FEATURED - len(firsts)))
    spread = [rest[round(place)] for place in places[::-1]]
    return list(dict.fromkeys([*firsts, *spread, *rest, *labels]))
