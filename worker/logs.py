"""One log format for every process."""

import logging

_log = logging.getLogger("tfmid")


def start_logging(role: str, level: str) -> None:
    """Log to standard error. Libraries speak only to warn, unless `level` is debug."""
    logging.basicConfig(
        format=f"%(asctime)s %(levelname)s {role}[%(process)d] %(message)s",
        level="DEBUG" if level == "debug" else "WARNING",
        force=True,
    )
    _log.setLevel(level.upper())


def log_job(job_id: str, event: str, level: int = logging.INFO, *, traceback: bool = False) -> None:
    _log.log(level, "job=%s %s", job_id, printable(event), exc_info=traceback)


def printable(text: str) -> str:
    """`text` with its control characters spelt out: a spec must not forge a line or a colour."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
