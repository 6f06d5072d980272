"""Reads a file as a series of a fit does."""

import io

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


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()
