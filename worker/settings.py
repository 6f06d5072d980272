"""Every setting of the service. Each is also the environment variable `TFMID_<NAME>`."""

import difflib
import os
import re
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from solver.core.limits import Limits
from solver.core.resources import usable_cores
from worker.errors import SetupError
from worker.store_address import unusable_options, url_parts

_PREFIX = "TFMID_"
_LIMIT_PREFIX = "TFMID_MAX_"
_CLIENT_VARIABLES = {"TFMID_URL"}
# Kubernetes and Docker's links set these for a service whose name begins with tfmid.
_LINK = re.compile(r"(?:tcp|udp|sctp)://")
_OF_A_LINK = re.compile(r"TFMID_(?:\w+_)?(?:SERVICE_(?:HOST|PORT\w*)|PORT_\d+_(?:TCP|UDP|SCTP)\w*)")


def _default_data_dir() -> Path:
    # Not `Path.home()`, which fails for a user id with no account, as containers have.
    home = Path(os.path.expanduser("~"))  # noqa: PTH111
    return Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share") / "tfmid"


class _LimitsFromEnvironment(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix=_LIMIT_PREFIX, env_ignore_empty=True, frozen=True)


class Settings(BaseSettings):
    """docs/deployment.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    api_key: SecretStr | None = None
    allow_open: bool = False
    allowed_hosts: str = ""

    redis_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=_default_data_dir)
    store_bytes: int | None = Field(None, ge=2**22)

    # At least two, so that a job of minutes can pass one of days.
    workers: int = Field(default_factory=lambda: min(max(usable_cores(), 2), 4), ge=1, le=256)
    quick_workers: int = Field(1, ge=0, le=16)
    cores: int = Field(default_factory=usable_cores, ge=1)
    lease_seconds: float = Field(10, ge=1, le=3600)
    retention_days: float = Field(30, gt=0, le=36_500)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    max_body_bytes: int = Field(4 * 2**20, gt=0)
    max_queue: int = Field(10_000, gt=0)
    max_check_seconds: float = Field(7, gt=0)
    max_seconds: float = Field(7 * 86_400, gt=0)

    @field_validator("port", mode="before")
    @classmethod
    def _unless_injected(cls, port: object) -> object:
        is_link = isinstance(port, str) and _LINK.match(port)
        return cls.model_fields["port"].default if is_link else port

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level

    @field_validator("api_key")
    @classmethod
    def _fits_in_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key and not all("!" <= letter <= "~" for letter in key.get_secret_value()):
            raise ValueError("use only ASCII letters, digits and punctuation, with no spaces")
        return key

    @field_validator("redis_url")
    @classmethod
    def _is_a_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        try:
            if url:
                url_parts(url.get_secret_value())
        except ValueError:
            # The parser's own message may quote the password.
            raise ValueError(
                "write it as redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://… or unix:///PATH"
            ) from None
        if url and (options := unusable_options(url.get_secret_value())):
            raise ValueError(f"tfmid cannot use the option {options[0]!r} like this; remove it")
        return url

    @property
    def store_url(self) -> str:
        if not self.redis_url:
            raise SetupError(
                "Set TFMID_REDIS_URL (or --redis-url) to the Redis that the API and the workers "
                "share, or use `tfmid serve`, which brings its own store."
            )
        return self.redis_url.get_secret_value()

    @property
    def upkeep_seconds(self) -> float:
        return self.lease_seconds / 5

    def as_environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        return {
            _PREFIX + name.upper(): v.get_secret_value() if isinstance(v, SecretStr) else str(v)
            for name, v in self
            if v is not None
        }


def load_settings(**options: Any) -> Settings:
    """Settings from the environment, overridden by the `options` that are not None."""
    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        raise _unusable(error, _PREFIX) from None


def load_limits() -> Limits:
    """The solver's limits, from `TFMID_MAX_*`."""
    try:
        return Limits(**_LimitsFromEnvironment().model_dump())
    except ValidationError as error:
        raise _unusable(error, _LIMIT_PREFIX) from None


def known_variables() -> set[str]:
    return (
        {_PREFIX + name.upper() for name in Settings.model_fields}
        | {_LIMIT_PREFIX + name.upper() for name in Limits.model_fields}
        | _CLIENT_VARIABLES
    )


def misspelt_variables() -> list[str]:
    """A warning for each `TFMID_*` variable that is no setting."""
    known = known_variables()
    return [
        f"{name} is not a setting, and has no effect. The nearest is "
        f"{difflib.get_close_matches(name, known, n=1, cutoff=0)[0]}."
        for name, value in os.environ.items()
        if name.startswith(_PREFIX) and name.upper() not in known
        if not (_OF_A_LINK.fullmatch(name) or _LINK.match(value))
    ]


def _unusable(error: ValidationError, prefix: str) -> SetupError:
    return SetupError(
        "\n".join(
            f"{prefix}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
    )
