"""The published costs that the user's own table adds to a report."""

import sys
from pathlib import Path

from chped_dist.analysis.study import Study
from chped_dist.check.published_file import read_published
from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.model.errors import printable, quoted


def add_published(study: Study, path: Path) -> None:
    """A built-in name stands for exactly that system, and any other for the report's case."""
    names = {
        case: {case.name.text, case.shown_name or case.name.text, case.groups[0].configuration.case}
        for case in study.cases
    }
    costs, notes = read_published(path, set[str]().union(*names.values()))
    for name, claims in costs.items():
        namesakes = [case for case in study.cases if name in names[case]]
        if name in builtin_names():
            systems = {builtin_case(name).system.fingerprint}
            cause = "the report's case of that name differs from the built-in one"
        else:
            systems = {case.system.fingerprint for case in namesakes}
            cause = "the report has several systems of that name"
        cases = [c for c in study.of_kind(is_front=False) if systems == {c.system.fingerprint}]
        for case in cases:
            case.claims = [*case.claims, *claims]
        if not cases and not all(case.is_front for case in namesakes):
            notes.append(
                f"warning: the costs of {quoted(name)} are left out, since {cause}. "
                "Give your case a name of its own with --label, and use that in the table."
            )
    for note in notes:
        print(printable(f"{path.name}: {note}"), file=sys.stderr)
