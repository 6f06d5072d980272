"""What the command line and the client raise."""


class TfmidError(Exception):
    """Base of them all. Its message is for the user."""


class Unreachable(TfmidError):
    """The server did not answer, or stayed unavailable."""


class Refused(TfmidError):
    """The server refused a request; `faults` holds the field and message of each fault."""

    def __init__(self, status: int, detail: str, faults: list[tuple[str, str]]) -> None:
        super().__init__("\n".join(f"{field}: {message}" for field, message in faults) or detail)
        self.status = status
        self.faults = faults


class JobFailed(TfmidError):
    """The job failed, or was cancelled."""
