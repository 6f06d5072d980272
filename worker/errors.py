"""What can go wrong in the service. Each message is for the user, and names the cure."""


class ServiceError(Exception):
    """Base of every error that the service raises on purpose."""


class SetupError(ServiceError):
    """The service cannot run as it is set up."""


class StoreUnavailable(ServiceError):
    """The store does not answer. Trying again later is safe."""


class StoreLoading(StoreUnavailable):
    def __init__(self) -> None:
        super().__init__("The job store is loading its data. Try again shortly.")


class StoreFull(ServiceError):
    """The store has no room for what was to be written."""


class QueueFull(ServiceError):
    """Too many jobs are waiting."""


class TooBusy(ServiceError):
    """A request could not even be read in time. Trying again later is safe."""


class KeyReused(ServiceError):
    """An idempotency key came again with another spec."""


class NoSuchJob(ServiceError):
    def __init__(self) -> None:
        super().__init__("There is no such job. It may have expired or been deleted.")


class NoResult(ServiceError):
    """The job has not succeeded."""


class LeaseLost(ServiceError):
    """The job was cancelled, deleted or given to another worker."""
