"""Users' scripts depend on all of this. Add to it; change and remove nothing."""

import inspect
import re

import pytest

import solver
import tfmid
from tests.support.processes import ROOT

SIGNATURES = {
    "Client": {
        "__init__": "(url=None, api_key=None, *, patience=120)",
        "url": None,
        "solve": "(spec, *, progress=True)",
        "submit": "(spec, *, idempotency_key=None)",
        "wait": "(job, *, timeout=None, progress=True)",
        "validate": "(spec)",
        "job": "(job)",
        "jobs": "(status=None, *, spec=True)",
        "cancel": "(job)",
        "delete": "(job)",
        "download": "(job, name, path=None, **options)",
        "examples": "()",
        "example": "(name)",
        "close": "()",
    },
    "Result": {
        "fields": None,
        "save": "(folder, *names, **options)",
        "plot": "(name='field', **options)",
        "to_xarray": "()",
        "to_dataframe": "(name=None)",
    },
    "Job": dict.fromkeys(["created", "started", "finished", "expires", "files"]),
}
BASES = {
    "TfmidError": "Exception",
    "Unavailable": "TfmidError",
    "Refused": "TfmidError",
    "Invalid": "Refused",
    "NotFound": "Refused",
    "JobFailed": "TfmidError",
    "JobUnfinished": "TfmidError",
}


def signature(member):
    if not inspect.isfunction(member):
        return None
    _, *parameters = inspect.signature(member).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def test_the_public_names():
    names = [*SIGNATURES, *BASES, "__version__"]
    assert sorted(tfmid.__all__) == sorted(names)
    assert dir(tfmid) == sorted([*names, "solve", "validate"])
    assert (tfmid.solve, tfmid.validate) == (solver.solve, solver.validate)


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_methods_and_their_arguments(name):
    found = {
        member: signature(value)
        for member, value in vars(getattr(tfmid, name)).items()
        if not member.startswith("_") or member in SIGNATURES[name]
    }
    assert found == SIGNATURES[name]


def test_the_family_of_errors():
    assert {name: getattr(tfmid, name).__base__.__name__ for name in BASES} == BASES


def test_the_manual_names_them_all():
    words = set(re.findall(r"`(?:\w+\.)?(\w+)", (ROOT / "docs/python.md").read_text("utf-8")))
    members = {member for each in SIGNATURES.values() for member in each} - {"__init__"}
    assert {*tfmid.__all__, *members} - words == set()
