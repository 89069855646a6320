"""The labels of periods, for a demand and a schedule alike. Each period must be an hour."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise

from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted, some_of

HOUR, DAY = 60, 24 * 60  # in minutes

_HEADING = re.compile(
    r"(hours?|hrs?|t|time|date|snapshot|(time)?(periods?|interval|step|slot|stamp)|datetime)"
    r"(ending|beginning|ofday|no\.?|number|index)?(\((t|hours?|hh:mm|utc)\))?"
)
_DATE = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]|\d\d?[- ][a-z]{3,9}[- ]|[a-z]{3,9} \d\d?, )\d{1,4}(?:t|,? +)"
)
_TIME = re.compile(
    r"(?:hour|hr|he?|t|time|period|interval|step|slot)?[ _=]*(\d{1,3})(?:\.00?|st|nd|rd|th)?"
    r"(?:[:h](\d\d)(?::00)?)? *(?:h|([ap])\.?m\.?)?"
)
_PANDAS_DAYS = re.compile(r"^(\d) days?,? (\d\d?)")  # a duration: `0 days 03:00:00`
_SPREADSHEETS_24 = re.compile(r"^(1 day, 0|1900-01-01 00):00:00$")


def is_period_heading(heading: object) -> bool:
    return bool(_HEADING.fullmatch(key_of(heading)))


def is_period(label: str) -> bool:
    try:
        return bool(_times([label]))
    except InputError:
        return False


def order_of(labels: Sequence[str]) -> tuple[list[int], list[str]]:
    """The labels' places from the first period on, and what to say about that.

    A day may begin at any hour. So only labels that do not follow each other are sorted.
    """
    if not labels:
        raise InputError("the table has none.")
    times, lengths = _times(labels)
    is_clock = any(map(_is_clock, labels))
    if twice := [labels[times.index(time)] for time, n in Counter(times).items() if n > 1]:
        raise InputError(f"the period {quoted(twice[0])} is repeated.")
    order = list(range(len(times)))
    for tried in (order, order[::-1], sorted(order, key=times.__getitem__)):
        if step := _step([times[k] for k in tried], is_clock):
            break
    else:
        hours = () if is_clock else range(min(times), max(times), HOUR)[:999]
        lacking = [str(time // HOUR) for time in hours if time not in times]
        cause = f"lacks period {some_of(lacking)}" if lacking else "has uneven steps of time"
        raise InputError(f"the table {cause}. Each period must be an hour.")
    first, last = quoted(labels[tried[0]]), quoted(labels[tried[-1]])
    is_shuffled = tried not in (order, order[::-1])
    may_wrap = tried[0] and (not times[-1] or (is_clock and step * len(times) == DAY))
    if is_shuffled and (may_wrap or any(_DATE.match(x.lower()) and x[4] != "-" for x in labels)):
        raise InputError(f"the periods are out of order, and {first} may not be the first.")
    if lengths - {step, step - 1}:
        raise InputError("each span of hours must be one period, and end where the next begins.")
    if step != HOUR:
        raise _not_hours(step)
    if tried != order:
        return tried, [f"sorted the periods by their labels, from {first} to {last}."]
    if times[0] > HOUR or times[-1] < times[0]:
        return tried, [f"read the periods in the file's order, from {first} to {last}."]
    return tried, []


def require_hours(stamps: Sequence[str]) -> None:
    """Of times or dates that stand beside the periods' labels. Any other cells pass."""
    if len(set(stamps)) == len(stamps) > 2 and all(
        _DATE.fullmatch(f"{x} ".lower()) for x in stamps
    ):
        raise _not_hours(DAY)
    if not all(map(_is_clock, stamps)):
        return
    try:
        times, lengths = _times(stamps)
    except InputError:
        return
    changes = {b - a for a, b in pairwise(times)} - {0}
    steps = {change % DAY or DAY for change in changes}
    if steps and steps.isdisjoint({HOUR, DAY - HOUR}):  # the hours may also run backwards
        raise _not_hours(min(steps))
    for step in steps | (lengths - {HOUR - 1}):
        if step % HOUR:
            raise _not_hours(step)


def _not_hours(minutes: int) -> InputError:
    return InputError(
        f"the periods are {minutes:,} minutes apart, but the model's periods are hours. "
        "Give one row for each hour, such as the mean of that hour."
    )


def _is_clock(label: str) -> bool:
    return bool(re.search(r"\d[:h]\d|\d ?[ap]\.?m|^\d{4}-\d\d-\d\d$", label.lower()))


def _step(times: Sequence[int], is_clock: bool) -> int | None:
    """The minutes from each time to the next, if they are even. The clock may pass midnight."""
    changes = [b - a for a, b in pairwise(times)]
    steps = {change + DAY * (change < -DAY / 2) for change in changes} or {HOUR}
    step = steps.pop()
    return step if not steps and (step > 0 if is_clock else step == HOUR) else None


def _times(labels: Sequence[str]) -> tuple[list[int], set[int]]:
    """Each period's start in minutes, and the lengths of those that are spans such as `0-1`."""
    with suppress(ValueError):
        if all(label[4:5] == "-" for label in labels):
            stamps = (
                x.replace(tzinfo=x.tzinfo or UTC) for x in map(datetime.fromisoformat, labels)
            )
            return [round(stamp.timestamp() / 60) for stamp in stamps], set()
    times, lengths, days = [], set(), dict[str, int]()
    for label in labels:
        text = _SPREADSHEETS_24.sub("24:00", label.lower())
        text = _PANDAS_DAYS.sub(lambda x: f"{24 * int(x[1]) + int(x[2])}", text)
        # 01/02/2024 has two meanings, so a date only tells one day from the next.
        date = found[0] if (found := _DATE.match(text)) else ""
        ends = [_TIME.fullmatch(x) for x in re.split(r" *(?:[-–—~]|to) *", text[len(date) :])]
        if len(ends) > 2 or not all(ends):
            raise InputError(f"{quoted(label)} is no period, such as 3, t3, 03:00 or 2-3.")
        start, *end = (_minutes(*x.groups()) for x in ends if x)
        times.append(start + DAY * days.setdefault(date, len(days)))
        lengths |= {(x - start) % DAY for x in end}
    return times, lengths


def _minutes(hours: str, minutes: str | None, half: str | None) -> int:
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    return HOUR * hour + int(minutes or 0)
