"""The colours of configurations, in the report and in MLflow alike."""

from collections.abc import Iterable
from itertools import cycle

from chped_dist.results.labels import labelled_cases
from chped_dist.results.record import Configuration

# Okabe and Ito's, with Tol's indigo and wine for the pale yellow and the black.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255")


def label_colours(labels: Iterable[str]) -> dict[str, str]:
    """Each new label takes the next colour. After the last colour they begin again."""
    return dict(zip(dict.fromkeys(labels), cycle(COLOURS)))


def colours(configurations: Iterable[Configuration]) -> dict[str, str]:
    """By id. A label has the same colour on every case."""
    cases = labelled_cases(configurations)
    labels = {c.id: " ".join(words) for case in cases for c, words in case.words.items()}
    by_label = label_colours(labels.values())
    return {id_: by_label[label] for id_, label in labels.items()}
