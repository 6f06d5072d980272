"""What the client and the command line raise."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from tfmid.records import Job


class Fault(NamedTuple):
    """One thing that is wrong with a spec or an option."""

    field: str
    message: str


class TfmidError(Exception):
    """Base of them all. Its message gives the cause and the cure."""

    def __reduce__(self) -> tuple[Any, ...]:
        # A process pool pickles errors, and the default would call __init__ with the message alone.
        return type(self).__new__, (type(self), *self.args), vars(self)


class Unavailable(TfmidError):
    """The server did not answer, or stayed busy, for longer than the client's patience."""


class Refused(TfmidError):
    """The server answered with the HTTP `status` of a failure, which a repeat would not cure."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Invalid(Refused):
    """A spec or an option is refused. `faults` says where and why."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__("\n".join(f"{field}: {message}" for field, message in self.faults), 422)


class NotFound(Refused):
    """There is no such job or example, or the result has no such file."""

    def __init__(self, message: str) -> None:
        super().__init__(message, 404)


class JobFailed(TfmidError):
    """The `job` ended with no result: its status is `failed` or `cancelled`."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.error or f"Job {job.id} was {job.status}.")
        self.job = job


class JobUnfinished(TfmidError):
    """The time to wait ran out. The `job` goes on."""

    def __init__(self, job: Job) -> None:
        super().__init__(f"Job {job.id} is still {job.status}, at {job.progress:.0%}.")
        self.job = job
