"""Reads a file as a series of a fit does."""

import io
from typing import NamedTuple

import openpyxl

from solver import Limits
from solver.analysis.fit.curves import read_curves, read_rows
from solver.spec.faults import parse_spec


def series(data, **keys):
    given = {"at": [1], "csv": data if isinstance(data, bytes) else data.encode(), **keys}
    fit = {"parameters": {"a": [0, 1]}, "data": [given]}
    return parse_spec({"problem": {}, "fit": fit}).fit.data[0]


def rows(data, limits=None, **keys):
    return read_rows(series(data, **keys), "file", "x", limits or Limits())


def curves(data, **keys):
    return read_curves(series(data, **keys), 0, "x", False, Limits())


class Formatted(NamedTuple):
    value: object
    number_format: str


def workbook(arrange=None, /, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(table, 1):
            for column, given in enumerate(row, 1):
                cell = sheet.cell(line, column, getattr(given, "value", given))
                if isinstance(given, Formatted):
                    cell.number_format = given.number_format
    if arrange:
        arrange(book)
    book.save(saved)
    return saved.getvalue()
