"""What a checker does with a request's body.

Each task yields two answers: at once the one to give if the time runs out, then the complete one.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any, Literal

from pydantic import BaseModel

import solver
from app.replies import Unchecked
from solver.analysis.fit.preview import DataPreview, preview
from solver.core.errors import Fault, ResultWarning
from solver.core.limits import Limits
from solver.spec.decoding import decode_spec
from solver.spec.faults import parse_part, parse_spec
from solver.spec.tracer_test import TracerTest
from worker.quick_lane import quick_seconds
from worker.store.room import room_needed

Task = Literal["validate", "job", "preview"]

_TIME_ALLOWED = "in the time that the server allows (TFMID_MAX_CHECK_SECONDS)"


class Order(BaseModel):
    """What is to be done with the body that follows."""

    task: Task
    limits: Limits
    seconds: float
    transient: bool = False


class CheckedJob(BaseModel):
    """A spec to queue. It has no filled-in `spec` if its checks are left to the worker."""

    sent: dict[str, Any]
    spec: dict[str, Any] | None = None
    result_bytes: int = 0
    quick_seconds: float | None = None


def _validate(order: Order, body: bytes) -> Iterator[BaseModel]:
    spec = parse_spec(sent := decode_spec(body))
    warning = ResultWarning(
        code="unchecked",
        message=f"The spec has the right form, but could not be checked further {_TIME_ALLOWED}, "
        "so its cost is unknown. You can run it: the worker checks the rest, and the job fails "
        "with the reason if something is wrong.",
    )
    yield Unchecked(spec=sent, warnings=[warning])
    yield solver.validate(spec, order.limits)


def _job(order: Order, body: bytes) -> Iterator[BaseModel]:
    spec = parse_spec(sent := decode_spec(body))
    yield CheckedJob(sent=sent)
    # The time of this thread alone, so that a busy machine does not make a quick job look slow.
    started = time.thread_time()
    accepted = solver.validate(spec, order.limits)
    yield CheckedJob(
        sent=sent,
        spec=accepted.spec.model_dump(mode="json", exclude_none=True),
        result_bytes=room_needed(accepted),
        quick_seconds=quick_seconds(accepted, time.thread_time() - started, order.transient),
    )


def _preview(order: Order, body: bytes) -> Iterator[BaseModel]:
    test = parse_part(TracerTest, decode_spec(body))
    message = (
        f"it could not be read {_TIME_ALLOWED}; try again, save the readings alone as CSV, or "
        "use `tfmid fit`, which reads the file on your own machine"
    )
    yield DataPreview(faults=[Fault(field="data", message=message)])
    yield preview(test, order.limits)


TASKS: dict[Task, Callable[[Order, bytes], Iterator[BaseModel]]] = {
    "validate": _validate,
    "job": _job,
    "preview": _preview,
}
