"""The names of columns that blanks part, where a name may have blanks of its own."""

import re
from collections.abc import Iterator, Sequence

from solver.measured import names
from solver.measured.dates import stamp_of
from solver.measured.delimited import COMMENT, WORD, Row, is_value
from solver.measured.numerals import plain

# A number, a letter or a unit goes on the name before it, as in "Tracer 1" and "Br mg/L".
_SEQUEL = re.compile(r"[0-9]+|[A-SU-Z]|[^/]*[^/0]/[a-zA-Z0-9]*[a-zL3]|°[CF]|ppb|ppm|mV|NTU|%")


def fitted(header: Row, data: Sequence[Row]) -> Row | None:
    """Return the row with one name for each column, or None if it is no such header.

    `data` are rows with all their cells. A name of the time tells a header from a title, and so do
    wide gaps in the line just above the data.
    """
    for cells in _partings(header, data):
        cells = _over_date_and_clock(cells, data[0])
        if len(cells) == len(data[0].cells) and any(map(names.is_of_time, cells)):
            return header._replace(cells=cells)
    cells = next(_partings(header, data))
    is_next = len(cells) == len(data[0].cells) and header.line + 1 == data[0].line
    return header._replace(cells=cells) if is_next and not any(map(is_value, cells)) else None


def regrouped(header: Row, data: Sequence[Row]) -> Row:
    """A header may have as many words as there are columns by chance. Its alignment tells."""
    by_place = _by_place(header.text, data)
    has_gaps = re.search(r"\S\s{2,}\S", header.text) and '"' not in header.text
    is_paired = "" in by_place and not all(map(names.is_of_time, header.cells[:2]))
    return header._replace(cells=by_place) if has_gaps and is_paired else header


def of_channels(above: Sequence[Row], data: Row) -> Row | None:
    """Return a header from a level logger's list of channels, each with its "Identification"."""
    listed = (re.fullmatch(r"\s*Identification\s*=\s*(\S.*)", row.text) for row in above)
    channels = list(dict.fromkeys(plain(each[1]) for each in listed if each))
    times = ["Date" if s.date else "Time" for cell in data.cells if (s := stamp_of(cell))]
    if not (channels and times and stamp_of(data.cells[0])):
        return None
    return Row(0, times + channels) if len(times + channels) == len(data.cells) else None


def _partings(header: Row, data: Sequence[Row]) -> Iterator[list[str]]:
    """Yield the ways to part a header into names, the surest first."""
    marker = COMMENT.match(header.text)
    text = header.text[marker.end() :] if marker else header.text
    by_gaps = [plain(each) for each in re.split(r"\s{2,}|\t", text.strip())]
    by_sense: list[str] = []
    for word in header.cells:
        by_sense += [f"{by_sense.pop()} {word}" if by_sense and _SEQUEL.fullmatch(word) else word]
    # The sign of a comment may also name a column that counts the rows.
    counter = ["#"] if marker and data[0].cells[0].isdecimal() else []
    yield from (by_gaps, _by_place(header.text, data), by_sense, header.cells)
    yield re.split(r"(?<=[)\]]) ", plain(text).strip())
    yield from (counter + each for each in (by_gaps, by_sense, header.cells) if counter)


def _by_place(text: str, data: Sequence[Row]) -> list[str]:
    """Give each word to the column that it stands above, if the columns are aligned."""
    spans = [[word.span() for word in WORD.finditer(row.text)] for row in data]
    if len({len(each) for each in spans}) > 1:
        return []
    columns = [
        (min(start for start, _ in each), max(end for _, end in each))
        for each in zip(*spans, strict=True)
    ]
    own = list(WORD.finditer(text))
    # Names may end just where their columns do, or begin just where they do.
    ends, starts = [end for _, end in columns], [start for start, _ in columns]
    if set(ends) <= {word.end() for word in own} and ends[-1] == own[-1].end():
        columns = list(zip([0, *ends], ends, strict=False))
    elif set(starts) <= {word.start() for word in own} and starts[0] == own[0].start():
        columns = list(zip(starts, [*starts[1:], len(text)], strict=True))
    words: list[list[str]] = [[] for _ in columns]
    is_covered = [False] * len(columns)
    for word in own:
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in columns]
        column = overlaps.index(max(overlaps))
        # One name may stand above a date and its clock time, but not above two readings.
        if (
            sum(o > 0 and not stamp_of(c) for o, c in zip(overlaps, data[0].cells, strict=False))
            > 1
        ):
            return []
        words[column].append(plain(word[0]))
        is_covered[column] |= overlaps[column] > 0
    if not all(has or stamp_of(cell) for has, cell in zip(is_covered, data[0].cells, strict=False)):
        return []
    return [re.sub(r"^[#%/]+ ", "", " ".join(each)) for each in words]


def _over_date_and_clock(cells: list[str], data: Row) -> list[str]:
    """A blank parts a date from its clock time, and one name may be for both."""
    stamped = [k for k, cell in enumerate(data.cells) if stamp_of(cell)]
    if len(cells) != len(data.cells) - 1 or len(stamped) != 2 or stamped[1] != stamped[0] + 1:
        return cells
    if not names.is_of_time(cells[stamped[0]]) or any(
        map(names.is_of_time, cells[stamped[1] :][:1])
    ):
        return cells
    return [*cells[: stamped[1]], "", *cells[stamped[1] :]]
