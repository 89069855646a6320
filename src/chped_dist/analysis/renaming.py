"""The user's own names for configurations and cases, in a report."""

from collections.abc import Mapping, Sequence

from chped_dist.analysis.study import Study
from chped_dist.model.errors import InputError, printable, quoted, suggest


def rename(study: Study, names: Mapping[str, str]) -> None:
    """An old name is a case's, a whole label, or a part such as `ichho` or `xi=0.2`."""
    known = {name for group in study.groups for name in (group.label, *group.words)}
    known |= {case.name.text for case in study.cases}
    for old, new in names.items():
        if old not in known:
            raise InputError(
                f"--label: the report has no label {quoted(old)}. {suggest(old, known)}"
            )
        if not new.strip() or new != printable(new):
            raise InputError(f"--label: {quoted(new)} must be a name on one line.")
    before = [group.label for group in study.groups]
    for group in study.groups:
        words = (group.label,) if group.label in names else group.words
        group.words = tuple(names.get(word, word) for word in words)
    after = [group.label for group in study.groups]
    _require_distinct(before, after)
    study.chosen = dict(zip(before, after, strict=True)).get(study.chosen or "")
    before = [case.title for case in study.cases]
    for case in study.cases:
        case.shown_name = names.get(case.name.text)
    _require_distinct(before, [case.title for case in study.cases])


def _require_distinct(before: Sequence[str], after: Sequence[str]) -> None:
    owners: dict[str, str] = {}
    for old, new in zip(before, after, strict=True):
        if (other := owners.setdefault(new, old)) != old:
            raise InputError(
                f"--label: {quoted(other)} and {quoted(old)} would both be {quoted(new)}."
            )
