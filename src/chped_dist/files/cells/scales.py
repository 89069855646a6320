"""Words that put a table's numbers on another scale than MW, MWth, $/h and periods of an hour.

No factor is ever applied, since words seldom say exactly which numbers they are about. The table
is refused. Each function gives the words that it found, or None.
"""

import re

from chped_dist.files.cells.text import OUR_UNITS

_MONEY = r"(?:[$€£₹¥]|usd|eur(?:os?)?\b|rs\b|dollars?)"
_POWER_OF_TEN = (
    r"(?:10\s*(?:\^|\*\*)\s*[({]?\s*[-−–+]?\d+|10[⁻²³⁴-⁹][¹²³⁰⁴-⁹]*|(?<![\w.-])10[−–]\d\b"
    r"|(?<![\w.])10?(?:\.0)?e[-−+]?\d+)"
)
_ROUND = r"(?<![\d.,])(?:10+(?:[, ]000)*|1(?:[, ]000)+|0[.,]0*1)(?![.,]?\d)"
_MAGNITUDE = r"(?:hundred|thousand|million|billion|lakh|crore|tenth)(?:th)?s?"
_OTHER_UNIT = (
    r"(?:[kg]w[ _-]?(?:h|e|el|th?)?|(?:kilo|giga)[ -]?watts?|watts|kva"
    r"|[kmgt]j|(?:kilo|mega|giga)joules?"
    r"|(?:[km]|mm)?btu(?:s|h)?|[kmg]cal|therms|k(?:usd|eur)|m(?:usd|eur)|(?<!per )cents?|ct(?=/))\b"
    r"|[km] ?[$€£](?!\w)|[$€£] ?[km]\b|¢"
)
_MINUTES = r"(?:\d+|five|ten|fifteen|twenty|thirty)[ _-]?min(?:ute)?s?\b"
_HOURS = r"(?<![\d.,])(?!(?:1|24|48|168)(?![\d.,]))(?:\d+(?:[.,]\d+)?|two|three|four|six)[ -]?h"
_PERIOD = r"(?:period|step|interval|slot|block|resolution|[δ∆]t|\bdt)"
_STATEMENTS = re.compile(
    "|".join(
        [
            # A factor.
            rf"(?:(?<![a-z])x|[×*·÷]|\btimes)\s*(?:{_POWER_OF_TEN}|10-\d|{_ROUND})",
            rf"(?:[(\[/]|\bin|\bunits of)\s*(?:{_POWER_OF_TEN}|10-\d\b(?![)\]]\s*units))",
            rf"(?:\bin|\bunits of|\bper|/) ?{_ROUND} ?(?:mw|{_MONEY}|lb|kg|t\b|ton|s\b|[)\]])",
            rf"[(\[] ?(?:{_ROUND} ?{_MONEY}|{_MONEY} ?(?:{_ROUND}|'?000))|'000|\b000s\b",
            rf"\b(?:in|of) {_MONEY} ?{_ROUND}s?(?= ?(?:/|$))|{_ROUND}s\b",
            rf"(?:\bin |[(\[]|{_MONEY} ?){_MAGNITUDE}\b|\b{_MAGNITUDE} (?:of )?(?:mw|{_MONEY})",
            r"\b(?:multipl(?:y|ied)|divided?|scaled?)\b[^.;]{0,60}?\b(?:by|with) (?:a )?\S+",
            r"\b(?:scal(?:e|ing)(?: factor)?|multiplier|divisor|factor)(?: of| is|\W){0,4}\d\S*",
            r"\bnormali[sz]ed\b|(?<!\d)(?<!\d )(?:%|per ?cent(?:age)?|fraction) of\b"
            r"|\bin (?:%|per ?cent)|[(\[]%",
            # A unit of measure. After a number it only gives a quantity, as in `500 kW`.
            rf"(?<![a-z\d])(?<!\d[ -])(?:{_OTHER_UNIT})",
            rf"(?:\bin|\bunits of|\bper|/) ?{_ROUND} ?(?:{_OTHER_UNIT})",
            r"(?:\bin |[(\[/])(?:w|wh|wth|hp)(?=[)\].,;]|$)",
            r"\b(?:steam|heat)\b[^.;,]{0,30}?\b(?:t|tons?|tonnes?|kg|k?lbs?)/(?:h|hr|s)\b",
            r"(?:/ ?|\bper )(?:\d+ ?)?min(?:ute)?\b(?! ?cost)|\bmw ?/ ?s\b",
            # The length of a period.
            rf"{_MINUTES}(?!\W*(?:and )?(?:max|cost|start|reserve))",
            r"\b(?:half|quarter)(?:[ -]of)?(?:[ -]an)?[ _-]?hour\w*",
            rf"{_HOURS}(?:ours?|rs?)?[ -](?:time )?{_PERIOD}|\bevery {_HOURS}|{_HOURS}ourly",
            rf"{_PERIOD}s?(?: length| lasts?| is| are| of|\W){{1,4}}"
            rf"(?:{_HOURS}(?:ours?|rs?)?|(?:a|one|1) (?:week|month))\b",
            rf"\beach {_PERIOD} (?:is|lasts) (?:a|one|1|24) ?(?:day|hours)",
        ]
    ),
    re.IGNORECASE,
)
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
    r"|\b(\d+) ?[x×] ?\1\b"
    rf"|(?<=[a-z:=] )(?!{_ROUND})\d[\d.,]* ?[a-z$€]+/[a-z]+"
    r"|\b(?:large|small|medium|wind|weibull)[ -]scale|\b(?:power|penalty|load|capacity) factor"
    r"|\b(?:tol\w*|eps\w*|accuracy|precision|gap|evaluations|iterations)(?: of|\W){0,4}\S+"
    rf"|\b(?:cpu|run|running|elapsed|took|limit)(?: time| of|\W){{0,4}}{_MINUTES}"
    r"|(?<!be )\bconverted (?:here )?from [^;,()]+|\b(?:already|originally) [^;,()]+",
    re.IGNORECASE,
)
_FIGURE = re.compile(
    r"[\d%‰¢₹¥²³]|[(\[].*[)\]]|\w/\w|\b(lb|kg|ton(ne)?|rs|percent\w*|half|twice|times|factor|scale"
    rf"|minute|{_MAGNITUDE})s?\b",
    re.IGNORECASE,
)
_LONGEST = 2000  # characters of a text that are searched


def stated_scale(text: str) -> str | None:
    """A factor, a unit of measure that is not ours, or a period that is not an hour."""
    found = _STATEMENTS.search(_plain(text))
    return found[0].strip(" ([") if found else None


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
    words = re.sub(r"^[%#\s]+(?=.)(?!of )|^//", "", text[:_LONGEST].replace("_", " "))
    return _HARMLESS.sub(" ", " ".join(words.split()))
