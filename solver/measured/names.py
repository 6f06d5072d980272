"""What the name of a column says about it. Patterns match the name's words, without its unit."""

import re

_UNIT = re.compile(r"[(\[].*")

TIME = re.compile(
    r"t|pv|(?:elapsed )?(?:time|zeit|temps|tiempo|tempo|tijd)\b.*|elapsed\b.*|pore ?vol.*"
    r"|(?:t )?(?:seconds?|secs?|minutes?|mins?|hours?|hrs?|days?|years?)|t [shd]"
)
DATE = re.compile(r"date.*|timestamp.*|datum.*|fecha.*")
READING = re.compile(r"u|c|c ?c[0o]|conc.*|.*concentra.*|konz.*")
# These words make a column worth suggesting as the reading, but never decide for it.
TRACER = re.compile(
    r"conc|konz|cond|leitf|trac|fluo|uranin|rhod|dye|bromid|chlorid|\b(?:ec|br|cl)\b"
)
COUNTER = re.compile(
    r"(?:(?:sample|record|rec|row|scan|obs|probe|vial|bottle|lfd) ?)?(?:n[or]|num|number|id)"
    r"|i|n|idx|index|rows?|record|sample|scan|obs|vial|bottle|unnamed 0|probe"
)
PLACES = {
    "x": re.compile(r"x|x c?m|(?:distance|dist|position|abstand|entfernung)(?: [a-z]{1,2})?"),
    "y": re.compile(r"y|y c?m"),
}
# A logger's depth is more often that of the water than its own.
DEPTH = re.compile(r"(?:z|depth|tiefe|profondeur|profundidad)(?: [a-z]{1,2})?")
STATION = re.compile(
    r"(?:station|site|well|location|logger|sensor|port|borehole|piezometer|messstelle|column"
    r"|(?:sampl\w+ |monitoring )(?:point|site|location)|tracer|analyte|parameter|variable|units?"
    r"|experiment|test)(?: ?(?:id|no|nr|name|code|number))?"
)
REPLICATE = re.compile(r"(?:rep|replicate|repeat|duplicate|repetition)\b.*")
INLET = re.compile(r"(?:.* )?(?:c?in|inlet|influent|input|inflow|feed|upstream|zulauf)|c ?[0o]")
OUTLET = re.compile(r"(?:.* )?(?:c?out|outlet|effluent|output|outflow|downstream|ablauf)")
# A reading's spread, or what a logger notes beside it.
_AUXILIARY = re.compile(
    r"deviat|uncert|varian|fehler|abweich|temperat|batter|(?<![a-z])"
    r"(?:s\.?d|sem|std|stdev|sigma|err|error|unc|cv|flag|limit|temp|batt?|battv|ph)(?![a-z])",
    re.IGNORECASE,
)


def words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label.casefold()))


def name(label: str) -> str:
    return words(_UNIT.sub("", label))


def is_of_time(label: str) -> bool:
    return bool(TIME.fullmatch(name(label)) or DATE.fullmatch(name(label)))


def is_auxiliary(label: str) -> bool:
    """Conductivity "at 25 °C" is no temperature."""
    degrees = re.search(r"(?<![0-9])(?<![0-9] )(?:[°º]|deg ?)[CF]\b", label)
    speed = re.search(r"[(\[][cm]?m/(?:s|min|h|d)[)\]]", label) and name(label) == "u"
    return bool(degrees or speed or _AUXILIARY.search(_UNIT.sub("", label)))


def unit(label: str) -> str | None:
    found = re.search(r"[(\[]([^)\]]{1,20})[)\]]|(\S+/(?:[mcdk]?[lLmg]|m3|m³))(?!\S)", label)
    return found and (found[1] or found[2])
