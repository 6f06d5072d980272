"""The unit of time that a column's name gives."""

import re

from solver.measured.names import words

# What the columns say, which is more than `unit` may ask for.
_WORDS = {
    "ms": r"ms|msecs?|millise[ck]\w*",
    "s": r"s|secs?|seconds?|secondes|sek\w*|seg|segundos",
    "min": r"mins?|minute[ns]?|minut[oi]s?",
    "h": r"h|hrs?|hours?|std|stunden?|heures?|horas?",
    "d": r"d|days?|tagen?|jours?|d[ií]as?|doy",
    "weeks": r"weeks?|wks?|wochen",
    "years": r"years?|yrs?|jahren?",
    "months": r"months?|monaten?",
    "pore volumes": r"pvs?",
}
# Months and pore volumes have no fixed length.
SECONDS = {"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400, "weeks": 604800, "years": 31557600}
_COUNTED_FROM = re.compile(r"(\w\w+) (?:since|after|from|post|seit|nach)\b")
_PART_OF = re.compile(r"(\w\w+) (?:elapsed|passed|of the|of)(?: day| year|$)")
# A power of ten, as in "t (1000 s)", "t (0.1 s)" or "t (1e3 s)", is not read.
_WITH_A_FACTOR = re.compile(r"(?:.* )?x?(?:10[0-9 ]*|0 0*1|1e ?[0-9]+) [a-z]+")
_DAY_FRACTION = re.compile(r"frac\w* (?:of )?(?:a |the )?day|day ?frac|tagesbruch")


def unit_in(label: str, largest: float) -> str | None:
    """Read "t (min)", "Hours since start" or "time_h". `largest` is the largest of its times."""
    bracketed = [words(each) for each in re.findall(r"[(\[]([^)\]]*)", label)]
    if any(_WITH_A_FACTOR.fullmatch(each) and _last_unit(each) for each in bracketed):
        return None
    for each in [*bracketed[::-1], words(label)]:
        if _DAY_FRACTION.search(each):
            return "d"
        if re.search("pore ?vol", each):
            return "pore volumes"
        leading = _COUNTED_FROM.findall(each) + _PART_OF.findall(each)
        if unit := next(filter(None, map(_unit, leading)), None):
            return unit
        if each.endswith("time of day"):
            return "d" if largest < 2 else None
        if unit := _last_unit(each):
            return unit
    return None


def _last_unit(text: str) -> str | None:
    return _unit(text.rpartition(" ")[2])


def _unit(word: str) -> str | None:
    return next((unit for unit, pattern in _WORDS.items() if re.fullmatch(pattern, word)), None)
