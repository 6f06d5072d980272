import sys
from typing import NamedTuple

import pytest

from tests.tfmid.proxy import Proxy
from tfmid import Client
from tfmid.cli import main


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in ("TFMID_URL", "TFMID_API_KEY", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def client(api):
    with Client(api.url) as client:
        yield client


@pytest.fixture
def proxy(api):
    with Proxy(api) as proxy:
        yield proxy


class Outcome(NamedTuple):
    """`status` is the exit status, or the message that ends the process with status 1."""

    status: int | str
    out: str
    err: str


@pytest.fixture
def tfmid(tmp_path, monkeypatch, capsys):
    """The command, in this process, which saves loading the solver each time."""
    monkeypatch.chdir(tmp_path)

    def tfmid(*arguments):
        monkeypatch.setattr(sys, "argv", ["tfmid", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return Outcome(ending.value.code, *capsys.readouterr())

    return tfmid
