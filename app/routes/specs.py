"""Help with writing a spec."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Response

from app.problems import documented
from app.replies import Unchecked
from app.service import TheService
from app.spec_body import SPEC_BODY, Body
from solver.analysis.fit.preview import DataPreview
from solver.examples import EXAMPLES, Example
from solver.results.records import Validation
from solver.spec.schemes import SCHEMES, Scheme

router = APIRouter(prefix="/v1", tags=["specs"])

_TEST = {"data": {"at": [1], "csv": "t,c\n0.6,0.01\n1,0.5\n1.5,0.8\n2,0.4\n3,0.04\n"}, "pulse": 1}
_TEST_SCHEMA = {"schema": {"$ref": "#/components/schemas/TracerTest"}, "example": _TEST}
_TEST_BODY = {"requestBody": {"required": True, "content": {"application/json": _TEST_SCHEMA}}}
_UNCHECKED = {"model": Unchecked, "description": "The checks did not end in the time allowed."}


@router.post(
    "/validate",
    openapi_extra=SPEC_BODY,
    response_model=Validation,
    responses={202: _UNCHECKED, **documented(400, 413, 422, 503)},
)
async def validate_spec(body: Body, service: TheService) -> Response:
    """The spec with its defaults, warnings, and estimated memory and time. Runs nothing."""
    reply, is_complete = await service.checkers.validate(body)
    return Response(reply, 200 if is_complete else 202, media_type="application/json")


@router.post(
    "/tracer-test",
    openapi_extra=_TEST_BODY,
    response_model=DataPreview,
    responses=documented(400, 413, 422, 503),
)
async def prepare_tracer_test(body: Body, service: TheService) -> Response:
    """The readings in a data file, and the spec that ranks the models for them. Runs nothing."""
    return Response(await service.checkers.preview(body), media_type="application/json")


@router.get("/schemes")
async def list_schemes() -> list[Scheme]:
    """The values that a spec's `scheme` can take."""
    return list(SCHEMES.values())


@router.get("/examples")
async def list_examples() -> list[Example]:
    """Ready specs, with what each shows."""
    return list(EXAMPLES.values())


@router.get("/examples/{name}", responses=documented(404, 422))
async def get_example(
    name: Annotated[str, Path(description="The example's name.", examples=["example-6.2"])],
) -> dict[str, Any]:
    """One example's spec, ready to post to /v1/jobs."""
    if name not in EXAMPLES:
        raise HTTPException(404, f"There is no such example. They are {', '.join(EXAMPLES)}.")
    return EXAMPLES[name].spec
