"""Words that put a table's numbers on another scale than MW, MWth, $/h and periods of an hour.

No factor is ever applied, since words seldom say exactly which numbers they are about. The table
is refused. Each function gives the words that it found, or None.
"""

import re

from chped_dist.files.cells.text import OUR_UNITS

_MONEY = r"(?:[$€£₹¥]|usd|eur(?:os?)?\b|rs\b|dollars?)"
_POWER_OF_TEN = (
    r"(?:10\s*(?:\^|\*\*)\s*[({]?\s*[-−–+]?\d+|10[⁻²³⁴-⁹][¹²³⁰⁴-⁹]*|(?<![\w.-])10[−–]\d\b"
    r"|(?<![\w.])(?:10?(?:\.0)?e[-−+]?|e[-−+])\d+)"
)
_ROUND = r"(?<![\d.,])(?:10+(?:[, ]000)*|1(?:[, ]000)+|0[.,]0*1)(?![.,]?\d)"  # 100, 1,000 or 0.01
_MAGNITUDE = r"(?:(?:hundred|thousand|million|billion|lakh|crore)(?:th)?s?|tenths?|tens|tsd|mio)\b"
_OTHER_UNIT = (
    r"(?:[kgt]w[ _-]?(?:h|e|el|th?)?|(?:kilo|giga)[ -]?watts?|(?<!mega )watts|kva"
    r"|[kmgt]j|(?:kilo|mega|giga)joules?|(?:[km]|mm)?btu[sh]?|[kmg]cal|therms"
    r"|[kmt](?:usd|eur)|(?<!per )cents?|ct(?=/))\b|[km] ?(?:us)?[$€£](?!\w)|[$€£] ?[km]\b|¢"
)
_MINUTES = r"(?:\d+|five|ten|fifteen|twenty|thirty)[ _-]?min(?:ute)?s?\b"
# Not 1 h, and not the 24, 48 or 168 h that all the periods last together.
_HOURS = r"(?<![\d.,])(?!(?:1|24|48|168)(?![\d.,]))(?:\d+(?:[.,]\d+)?|two|three|four|six)[ -]?h"
_PERIOD = r"(?:period|step|interval|slot|block|resolution|[δ∆]t|\bdt)"

# Each pattern's key is an example of what it finds.
_FACTORS = {
    "x 10^-3": rf"(?:(?<![a-z])x|[×*·÷]|\btimes)\s*(?:{_POWER_OF_TEN}|10-\d|{_ROUND})",
    "(x 3.6)": r"[(\[] ?[x×*] ?\d[\d.,]*",
    "1000 x c": rf"{_ROUND} ?(?:[×*·]|x\b) ?(?!\d)\w+",
    "c/1000": rf"(?<=[a-z)\]]) ?/ ?{_ROUND}",
    "in 10^3": rf"(?:[(\[/]|\bin|\bunits of)\s*(?:{_POWER_OF_TEN}|10-\d\b)",
    "in 100 MW": rf"(?:\bin|\bunits of|\bper) ?{_ROUND} ?(?:mw|{_MONEY}|lb|kg|t\b|ton|[)\]])",
    "($000)": rf"[(\[] ?(?:{_ROUND} ?{_MONEY}|{_MONEY} ?(?:{_ROUND}|'?000))|(?<!\d)'000|\b000s\b",
    "in $1000": rf"\b(?:in|of) {_MONEY} ?{_ROUND}(?= ?(?:/|$))|{_ROUND}s\b",
    "in thousands": rf"(?:\bin |\bper |[(\[]|{_MONEY}\.? ?){_MAGNITUDE}",
    "million $": rf"(?<!\d )\b{_MAGNITUDE}\.? (?:of )?(?:us ?)?(?:mw|{_MONEY})",
    "thousandths": r"\b(?:thousand|hundred)ths?\b",
    "divided by 100": r"\b(?:multipl(?:y|ied)|divided?|scaled)\b[^.;]{0,60}?\b(?:by|with) \S+",
    "scale: 0.01": r"\b(?:scal(?:e|ing)|multiplier|divisor|factor)(?: of| is|\W){0,4}\d\S*",
    "% of peak": r"(?<!\d)(?<!\d )(?:%|per ?cent(?:age)?|fraction) of\b|\bnormali[sz]ed\b",
    "in %": r"(?:\bin |[(\[])(?:[%‰]|per ?cent)",
}
_UNITS = {
    "kW": rf"(?<![a-z\d])(?<!\d[ -])(?:{_OTHER_UNIT})",  # `500 kW` is only a quantity
    "in 100 kW": rf"(?:\bin|\bunits of|\bper) ?{_ROUND} ?(?:{_OTHER_UNIT})",
    "(W)": r"(?:\bin |[(\[/])(?:w|wh|wth|watt|hp)(?=[)\].,;]|$)",
    "steam in t/h": r"\b(?:steam|heat)\b[^.;,]{0,30}?\b(?:t|tons?|tonnes?|kg|k?lbs?)/(?:h|hr|s)\b",
    "MW/min": r"(?:(?<!max)/ ?|\bper )(?:\d+ ?)?min(?:ute)?\b(?! ?cost)|(?:mw|\$) ?/ ?s(?:ec)?\b",
}
_PERIODS = {
    "15-minute": rf"{_MINUTES}(?!\W*(?:and )?(?:max|cost|start|reserve))",
    "half-hourly": r"\b(?:half|quarter)(?:[ -]of)?(?:[ -]an)?[ _-]?hour\w*",
    "0.25 h": r"\b0[.,]2?5 ?h(?:ours?)?\b",
    "4-hour blocks": rf"{_HOURS}(?:ours?|rs?)?[ -](?:time )?{_PERIOD}",
    "every 2 hours": rf"\bevery {_HOURS}|{_HOURS}ourly",
    "step = 2 h": rf"{_PERIOD}s?(?: length| lasts?| is| are| of|\W){{1,4}}"
    rf"(?:{_HOURS}(?:ours?|rs?)?|(?!3600)\d+ ?s(?:ec|econds)?|(?:a|one|1) (?:week|month))\b",
    "each period is a day": rf"\beach {_PERIOD} (?:is|lasts) (?:a|one|1|24) ?(?:day|hours)",
    "96 periods a day": rf"\b(?:48|96|144|288) (?:time )?{_PERIOD}s (?:per|(?:of |in )?a|/) ?day",
}
_STATEMENTS = re.compile("|".join((_FACTORS | _UNITS | _PERIODS).values()), re.IGNORECASE)
_DAILY = re.compile(r"(?<=[a-z$€£]) ?(?:/ ?|\bper )(?:day|week|month|year|yr)\b", re.IGNORECASE)
_PER_UNIT = re.compile(
    r"(?<![a-z])(?:p\. ?u\b\.?|pu\b(?! ?\d)|per-unit)|(?:\bin |\bare |[(\[]|^\W*)per unit"
    r"|per unit (?:values|on|system|base)",
    re.IGNORECASE,
)
_BARE_FACTOR = re.compile(
    rf"{_POWER_OF_TEN}|(?<![\w.-])10-\d\b|^[(\[]?(?:%|{_ROUND} ?(?:{OUR_UNITS})?|w)[)\]]?$",
    re.IGNORECASE,
)
# What only looks like a scale: a count, a matrix's size, a quantity such as 9500 Btu/kWh, a
# tolerance, a time of computing, or a conversion that is already done.
_HARMLESS = re.compile(
    rf"(?:[x×*] ?)?(?:{_POWER_OF_TEN}|\d+) (?:function )?"
    r"(?:eval|iter|generations|runs|trials|n?fes?\b)"
    r"|\b(\d+) ?[x×] ?\1\b|\b\d+ ?[x×] ?\d+ ?mw"
    rf"|(?<=[a-z:=] )(?!{_ROUND})\d[\d.,]* ?[a-z$€]+/[a-z]+"
    r"|\d ?[$€£] ?(?:per |/ ?)year"
    r"|\b(?:large|small|medium|wind|weibull)[ -]scale|\b(?:power|penalty|load|capacity) factor"
    r"|\b(?:tol\w*|eps\w*|accuracy|precision|gap|evaluations|iterations)(?: of|\W){0,4}\S+"
    rf"|\b(?:cpu|run|running|elapsed|took|limit)(?: time| of|\W){{0,4}}{_MINUTES}"
    r"|(?<!be )\bconverted (?:here )?from (?:(?! (?:in)?to )[^;,()])+",
    re.IGNORECASE,
)
_FIGURE = re.compile(
    r"[\d%‰¢₹¥²³]|[(\[].*[)\]]|\w/\w|\b(lb|kg|ton(ne)?|rs|percent\w*|half|twice|times|factor|scale"
    rf"|minute|{_MAGNITUDE})s?\b",
    re.IGNORECASE,
)
_DONE = re.compile(
    r"(?i)\b(?:already|converted (?:from|(?:in)?to)|multiplied in|means of|scaled by \S+ from)\b"
)
_TO_DO = re.compile(r"(?i)\b(?:not|be|yet)\b")
_LONGEST = 2000  # characters of a text that are searched


def stated_scale(text: str) -> str | None:
    """A factor, a unit of measure that is not ours, or a period that is not an hour."""
    found = _STATEMENTS.search(_plain(text))
    return found[0].strip(" ([") if found else None


def tells_of_conversion(text: str) -> bool:
    """Whether it says how the numbers were brought to their present scale."""
    return bool(_DONE.search(text[:_LONGEST])) and not _TO_DO.search(text[:_LONGEST])


def daily_rate(text: str) -> str | None:
    """`$/day`, or a rate over a longer time. A case's rates are all per hour."""
    found = _DAILY.search(_plain(text))
    return found[0].strip() if found else None


def bare_factor(text: str) -> str | None:
    """`1e-3` or `100 MW` with no word on its use. Beside a table, it is probably the scale."""
    found = _BARE_FACTOR.search(_plain(text))
    return found[0] if found else None


def per_unit(text: str) -> str | None:
    found = _PER_UNIT.search(_plain(text))
    return found[0].strip(" ([#%") if found else None


def measure_in_name(name: str) -> str:
    """The part of a name that may be a unit of measure: `(kW)` of `GA (kW)`, `kW` of `units_kW`."""
    found = re.search(r"[(\[].*|\bin .*|[x×] ?10[-^⁻].*|(?<=[ _/,-])[^\d\s_/,-]+$", name[:200])
    return found[0] if found else ""


def holds_a_figure(text: str) -> bool:
    """Whether words hold a number or a unit of measure, and so may matter to the user."""
    words = re.sub(rf"(?i)^[%#/\s]+|[(\[]{OUR_UNITS}[)\]]", " ", text[:_LONGEST])
    return bool(_FIGURE.search(words))


def _plain(text: str) -> str:
    words = re.sub(r"^(?!% of )(?:[%#\s]+(?=.)|//)", "", text[:_LONGEST].replace("_", " "))
    return _HARMLESS.sub(" ", " ".join(words.split()))
