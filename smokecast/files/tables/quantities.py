"""What the words of a heading or a title say of its figures: their unit, their base and their kind.

Headings come folded, as `header_key` gives them.
"""

import re

from smokecast.files.tables.columns import Column, Number
from smokecast.support.spelling import fold

_MULTIPLES = {
    r"hundreds": 1e2,
    r"thousands?|1 ?000s?|000s?": 1e3,
    r"lakhs?": 1e5,
    r"millions?|mn": 1e6,
    r"crores?": 1e7,
    r"billions?|bn": 1e9,
}
_PER = {
    r"per (1 ?000 ?000|million)": 1e-6,
    r"per (100 ?000|100k)": 1e-5,
    r"per 10 ?000": 1e-4,
    r"per (1 ?000|thousand)": 1e-3,
}
_PEOPLE = r"( population| people| persons| inhabitants| person years)?"
#: The end of a heading that gives its unit: the kinds of number that it suits, and its factor.
_UNITS = (
    (r"(in )?(%|percent|per cent|percentages?|pct)( of .*)?", ("share",), 0.01),
    (r"fraction|proportion", ("share",), 1.0),
    *((f"(in |x ?)?({words})", ("count", "amount"), size) for words, size in _MULTIPLES.items()),
    (r"persons|people|number|n|count", ("count",), 1.0),
    *((words + _PEOPLE, ("rate",), factor) for words, factor in _PER.items()),
    (r"per person( year)?", ("rate",), 1.0),
    (r"(in )?years", ("",), 1.0),
)
IN_THOUSANDS = re.compile(
    r"\b(hundreds|thousands|lakhs|crores|[mb]illions|miles de|milliers|tausend)\b|['(]000s?\b|"
    r"(\bin |\bx ?|×|\()(1[ ,.]?000|thousand|million)(\)|$| persons| people)|^thousand\b",
    re.IGNORECASE,
)
PERCENT = r"%|\b(percent\w*|per cent|pct)\b"
PER_SO_MANY = "|".join(rf"\b{words}\b" for words in _PER)
A_COUNT = r"\b(counts?|numbers?|n|denominator|numerator|sample|thousands?|millions?)\b"
#: Heads a column that gives the unit of the figures beside it.
UNIT_HEADING = re.compile(r"units?( of measure(ment)?)?|uom|scale|scalar factor|multiplier")

#: Kinds of statistic, with the units of the columns that they suit. The first that matches decides.
_STATISTICS = (
    (
        r"^(lower|upper)\b|\b(lower|upper)$|\b([lu]?ci|ui|se|sd|confidence|standard error|"
        r"margin of error|coefficient of variation)\b",
        "a bound or an error",
        (),
    ),
    (rf"{PERCENT}|\b(proportion|share)\b", "a percentage", ("share", "")),
    (PER_SO_MANY, "a rate", ("rate",)),
    (r"\brates?\b", "a rate", ("rate", "share", "amount", "")),
    (A_COUNT, "a count", ("count", "amount", "")),
)
_NEVER_WANTED = (
    (
        r"^n? ?[qpldet] ?x$|probability of|survivors",
        "a life table's column other than its rate, mx",
    ),
    (r"\b(non|never|not|no|nicht) ?(smok|fum|rauch)", "for people who do not smoke"),
    (r"standardi[sz]ed|age adjusted", "age-standardised"),
    (r"\b(change|difference|growth|rank)\b", "a change or a rank"),
)
#: Subjects that a heading may name. It is no stand-in for a column that is about another.
_SUBJECTS = (
    "death|mortality", "population", "births", "cases|incidence", "yll|daly", "yld", "expectancy",
    r"former|\bex\b|quit", r"\bever\b", "price", "tax|excise", "spending|expenditure", "gdp|output",
    r"\b(id|code|sortable|year)\b",
)  # fmt: skip
_OTHER_MONEY = re.compile(r"[€£¥₹]|\((?!USD)[A-Z]{3}\)|(?i:\b(euros?|lcu|ppp|local currency)\b)")


def unit_factor(heading: str, unit: str, start: str) -> float | None:
    """Return the factor to our units, if a heading is the pattern `start` and then a unit."""
    for pattern, suits, factor in _UNITS:
        if unit in suits and re.fullmatch(f"{start}({pattern})", heading):
            return factor
    return None


def rate_factors(text: str) -> set[float]:
    """Return the factor of each "per 100,000" or the like in a text."""
    words = fold(text)
    return {factor for per, factor in _PER.items() if re.search(rf"\b{per}\b(?! 000)", words)}


def other_statistic(text: str, column: Column) -> str | None:
    """Return what a heading or label is, if it is a bound, or in a unit unlike the column's."""
    if not isinstance(column.kind, Number):
        return None
    for pattern, what, suits in _STATISTICS:
        if re.search(pattern, fold(text)):
            return None if column.kind.unit in suits or _is_about(column, pattern) else what
    return None


def other_quantity(text: str, column: Column) -> str | None:
    """Return what a heading or label is, if its words show that it is not the column's figures."""
    for pattern, what in _NEVER_WANTED:
        if re.search(pattern, fold(text)) and not _is_about(column, pattern):
            return what
    if column.name.endswith("usd") and _OTHER_MONEY.search(text):
        return "not in US dollars"
    return other_statistic(text, column)


def has_other_subject(heading: str, column: Column) -> bool:
    """Return whether a heading is of population, say, and the column of deaths."""
    subject = re.sub(r"(%|\bpercent\w*) of .*|\bper .*", "", fold(heading))
    return any(re.search(words, subject) and not _is_about(column, words) for words in _SUBJECTS)


def speaks_of(heading: str, column: Column) -> bool:
    """Return whether a heading has a word of the column's own names, or none but "Total (%)"."""
    own = {word[:4] for name in (column.name, *column.aliases) for word in fold(name).split()}
    words = fold(heading).split()
    is_bare = words and all(
        re.fullmatch(r"%|percent\w*|total|value|estimate|the|figures", w) for w in words
    )
    return bool(is_bare or {word[:4] for word in words if len(word) > 3} & own)


def other_base(heading: str, column: Column) -> str | None:
    """Return the base in "Former (% of ever smokers)", if the column is a share of another."""
    match = re.fullmatch(r"(.+?) (?:(?:%|percent\w*|per cent|share) of|among) (.+)", fold(heading))
    if not (match and column.base and re.search(column.base.others, match[2])):
        return None
    # "Estimated share of smokers" names no base.
    names = " ".join((column.name, *column.aliases, "daily"))
    return match[2] if {*match[1].split()} & {*fold(names).split()} else None


def _is_about(column: Column, pattern: str) -> bool:
    return any(re.search(pattern, fold(name)) for name in (column.name, *column.aliases))
