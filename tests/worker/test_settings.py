"""Settings from the environment."""

import os
import re

import pytest

from app.listener import check_exposure
from tests.support.processes import ROOT
from worker.errors import SetupError
from worker.logs import printable
from worker.settings import known_variables, load_limits, load_settings, misspelt_variables


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("TFMID_")]:
        monkeypatch.delenv(name)


def test_an_option_outranks_its_variable_and_an_empty_variable_is_unset(monkeypatch):
    for name, value in {"PORT": "1", "WORKERS": "3", "API_KEY": "", "MAX_STEPS": "9"}.items():
        monkeypatch.setenv(f"TFMID_{name}", value)
    settings = load_settings(port=2, workers=None)
    assert (settings.port, settings.workers, settings.api_key) == (2, 3, None)
    assert load_limits().steps == 9


def test_settings_reach_another_process_unchanged(monkeypatch):
    settings = load_settings(api_key="k3y", redis_url="unix:///a%20b", retention_days=0.25)
    assert "k3y" not in repr(settings)
    for name, value in settings.as_environment().items():
        monkeypatch.setenv(name, value)
    assert load_settings() == settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TFMID_PORT", "http"),
        ("TFMID_WORKERS", "0"),
        ("TFMID_MAX_SECONDS", "nan"),
        ("TFMID_MAX_CELLS", "-1"),
        ("TFMID_API_KEY", "two secrets"),
        ("TFMID_REDIS_URL", "http://:secret@localhost"),
        ("TFMID_REDIS_URL", "redis://:secret@localhost?colour=red"),
        ("TFMID_REDIS_URL", "redis://:secret@localhost?decode_responses=true"),
        ("TFMID_REDIS_URL", "rediss://:secret@localhost?ssl_cert_reqs=sometimes"),
    ],
)
def test_a_bad_value_names_its_variable_and_shows_no_secret(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(SetupError, match=f"^{name}: ") as refusal:
        load_settings(), load_limits()
    assert "secret" not in str(refusal.value)


def test_a_misspelt_variable_gets_the_nearest_name(monkeypatch):
    monkeypatch.setenv("TFMID_APIKEY", "secret")
    (warning,) = misspelt_variables()
    assert warning.endswith("The nearest is TFMID_API_KEY.")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "lab.example"])
def test_listening_beyond_loopback_needs_a_key_or_consent(host):
    with pytest.raises(SetupError, match="TFMID_ALLOW_OPEN"):
        check_exposure(load_settings(host=host))
    check_exposure(load_settings(host=host, api_key="key"))
    check_exposure(load_settings(host=host, allow_open=True))


def test_the_manual_lists_every_setting_and_no_other():
    manual = (ROOT / "docs/deployment.md").read_text()
    assert set(re.findall(r"^\| `(TFMID_\w+)`", manual, re.MULTILINE)) == known_variables()


def test_a_users_text_cannot_forge_a_log_line():
    assert printable("α\n\x1b[31m") == "α\\n\\x1b[31m"
