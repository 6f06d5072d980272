"""`tfmid run` and `tfmid validate`: one spec, here or on a server."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import solver
import tfmid
from solver import Result, SolverError, Spec
from solver.results.records import Validation
from tfmid.errors import TfmidError
from tfmid.folder import prepare_folder, save_into
from tfmid.progress import progress_bar
from tfmid.report import print_summary, print_validation
from tfmid.terminal import ending_at_ctrl_c, note, print_json, spinner
from worker.settings import load_limits

# To load every kernel takes longer than this, so a quicker spec loads its own by a first solve.
_LOADING_SECONDS = 0.15


def run_spec(spec: Spec, url: str | None, out: Path | None, as_json: bool) -> None:
    if out:
        # Before the solve, so that an hour's work is not lost to a mistyped folder.
        prepare_folder(out)
    result = solve_and_print(spec, url, as_json)
    if out:
        save_into(out, result.save)


def solve_and_print(spec: Spec, url: str | None, as_json: bool) -> "Result | tfmid.Result":
    if url:
        return _run_on(url, spec, as_json)
    with solver_errors():
        return _run_here(spec, as_json)


def validate_spec(spec: Spec, url: str | None, as_json: bool) -> None:
    if url:
        reply = tfmid.Client(url).validate(spec)
        if reply.estimate is None:
            raise TfmidError(f"{reply.warnings[0].message} Or check it here, without --url.")
        found = cast("Validation", reply)
    else:
        with solver_errors():
            found = solver.validate(spec, load_limits())
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        print_validation(found)


@contextmanager
def solver_errors() -> Iterator[None]:
    try:
        yield
    except SolverError as error:
        raise TfmidError(str(error)) from None
    except MemoryError:
        raise TfmidError("Out of memory. Use fewer cells or output times.") from None


def _run_here(spec: Spec, as_json: bool) -> Result:
    with ending_at_ctrl_c():
        result = _solved(spec)
    if as_json:
        print_json(result.summary.model_dump(mode="json"))
    else:
        print_summary(spec, result.summary)
    return result


def _solved(spec: Spec) -> Result:
    limits = load_limits()
    with spinner("Loading the solver. The first run compiles its kernels: allow 2 minutes."):
        # A bad spec need not wait for the kernels, and the result's timings must not include them.
        if solver.validate(spec, limits).estimate.seconds < _LOADING_SECONDS:
            solver.solve(spec, limits=limits)
        else:
            solver.warm_up()
    with progress_bar() as progress:
        return solver.solve(spec, progress=progress, limits=limits)


def _run_on(url: str, spec: Spec, as_json: bool) -> "tfmid.Result":
    from tfmid.client import Client
    from tfmid.jobs import print_result, wait_for

    client = Client(url)
    job = client.submit(spec)
    note(f"Submitted as job {job.id}")
    result = wait_for(client, job)
    print_result(result, as_json)
    return result
