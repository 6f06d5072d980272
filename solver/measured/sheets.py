"""A program of its own: a workbook on standard input becomes its sheets' cells, as JSON.

A few bytes can claim a sheet of billions of cells, which the reader would abort on. So it runs
apart from the solver, with a ceiling on its memory, and imports nothing of it.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)


def _main(memory: int, most_cells: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with suppress(ImportError, ValueError, OSError):  # not every system has such a ceiling
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for each in book.sheets_metadata:
        if each.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(each.name)
            last_row, last_column = sheet.end or (0, 0)
            if (most_cells := most_cells - (last_row + 1) * (last_column + 1)) < 0:
                raise MemoryError
            rows = sheet.to_python(skip_empty_area=False)
            sheets[each.name] = [list(map(_text, row)) for row in rows]
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
