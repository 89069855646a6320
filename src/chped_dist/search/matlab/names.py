"""What authors call N, T, lb, ub, dim and fobj. An argument is known by its name alone."""

import re

ROLES = ("N", "T", "lb", "ub", "dim", "fobj")
# All patterns are in lower case and without underscores.
_COMMON = {
    "N": r"n|np|n?pop(ulation)?(size|num|no)?|(n|num)?(search)?(agents|particles)(no)?|swarmsize",
    "T": r"t(max)?|maxt|(n|num|m|max)?(it(er(ations?|s)?)?|gen(erations?)?|n?fes?|evals?)(max)?",
    "lb": r"lb(ound)?|low(er)?(bounds?)?|(x|var)min",
    "ub": r"ub(ound)?|up(per)?(bounds?)?|(x|var)max",
    "dim": r"d|dim(ensions?)?|nd|nvars?",
    "fobj": r"f|fobj|fhd|(obj(ective)?|cost|fit(ness)?)?f(un|unc|cn|unction)|obj(ective)?|fitness",
}
_COUNT = r"(n|no|num|number|size|count)(of)?"
_MEMBERS = r"""(pop|population|swarm|colony|(search)?agent|particle|individual|member|solution
    |chromosome|(gr[ae]y)?(wolf|wolves)|whale|hawk|bee|ant|bat|firefly|fireflies|nest|bird|fish|moth|salp
    |universe|sparrow|crow|grasshopper|flower|countries|butterflies|dragonflies|thieves)s?"""
_STEPS = r"""(it|itr|ite|iter|iteration|gen|generation|cycle|epoch
    |n?fe|(f|fun|func|function)?eval(uation)?)s?"""
_MOST = rf"(max|maximum|total|limit|{_COUNT})"
_VARIABLES = r"(var|variable|dim|dimension)s?"
_POSITION = r"(x|p|pos|position|pop|vr|var|variable|val|value|range|bound|limit)s?"
_LIMIT = r"(b|bnd|bd|bound|boundary|lim|limit|band)s?"
_COMPOUND = {
    "N": rf"{_COUNT}{_MEMBERS}|{_MEMBERS}{_COUNT}|ps|nop",
    "T": rf"{_MOST}{{0,2}}{_STEPS}{_MOST}{{0,2}}|gmax|maxg",
    "lb": rf"{_POSITION}(min|lb|low|lower)|min{_POSITION}|(l|low|lower|down){_LIMIT}|down|xl",
    "ub": rf"{_POSITION}(max|ub|up|upper)|max{_POSITION}|(u|up|upper|high){_LIMIT}|high|xu",
    "dim": rf"{_COUNT}{_VARIABLES}|{_VARIABLES}{_COUNT}|dims|prob(lem)?(size|dim|dimension)",
    "fobj": r"""(obj|objective|cost|fit|fitness|eval|test|my)(f|fn|fun|func|fcn|function)
        |(f|fun|func|function)(handle|obj|cost|fit)|fn|fh|cost|evaluate""",
}
# These could also be the largest population, or a probability.
_UNCLEAR = r"(min|max)(pop|p)s?"
_FUNCTION_NUMBER = r"(f|fun|func|function)(num|number|no|id|idx|index)"
_OBJECTIVES = rf"{_COUNT}(obj|objective)s?|(obj|objective)s?{_COUNT}"
_ARCHIVE = r"(arc|arch|archive|rep|repository)"
_ARCHIVE_SIZE = rf"(max|{_COUNT}){{1,2}}{_ARCHIVE}(size)?|{_ARCHIVE}(max|{_COUNT}){{1,2}}|nr"
_OF_FRONTS = r".*(dominat|nondom|pareto|chebych|multiobj).*"
_REPAIRED = r".*repaired.*|(new)?(x|pos|position)(new)?"


def common_role(name: str) -> str:
    return next((role for role in ROLES if _is(_COMMON[role], name)), "")


def role_of(name: str) -> str:
    """Empty if the name does not say."""
    if _is(_UNCLEAR, name):
        return ""
    return common_role(name) or next((role for role in ROLES if _is(_COMPOUND[role], name)), "")


def is_function_number(name: str) -> bool:
    """The CEC competitions choose one of their test functions by it."""
    return _is(_FUNCTION_NUMBER, name)


def counts_objectives(name: str) -> bool:
    return _is(_OBJECTIVES, name)


def is_archive_size(name: str) -> bool:
    return _is(_ARCHIVE_SIZE, name)


def is_multi_objective(name: str) -> bool:
    """Whether only code for several objectives has such a name."""
    return counts_objectives(name) or _is(_OF_FRONTS, name)


def is_cec_handle(name: str) -> bool:
    return _is("fhd", name)


def is_position(name: str) -> bool:
    return _is(_REPAIRED, name)


def is_letter(name: str) -> bool:
    """A single letter has other meanings too, such as F in differential evolution."""
    return _is(".", name)


def _is(pattern: str, name: str) -> bool:
    """A struct's field counts by its own name."""
    word = name.rpartition(".")[2].lower().replace("_", "")
    return bool(re.fullmatch(pattern, word, re.VERBOSE))
