"""A job's summary and files."""

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from app.problems import documented
from app.routes.jobs import JobId
from app.service import TheService
from solver.files.formats import FORMATS, FileFormat
from solver.result import Summary
from worker.store.results import CHUNK_BYTES, StoredResult

router = APIRouter(
    prefix="/v1/jobs/{id}", tags=["results"], responses=documented(404, 409, 422, 503)
)


@router.get("/result", response_model=Summary)
def get_result(id: JobId, service: TheService) -> Response:
    """What ran, the errors, timings, snapshots, probe curves and warnings."""
    text = StoredResult(service.store, service.jobs.get(id)).summary_json()
    if len(text) <= CHUNK_BYTES:
        return Response(text, media_type="application/json")
    pieces = (text[start : start + CHUNK_BYTES] for start in range(0, len(text), CHUNK_BYTES))
    return StreamingResponse(pieces, media_type="application/json")


def _add_download(name: str, file: FileFormat) -> None:
    @router.get(
        f"/{name}",
        name=f"download_{name.replace('.', '_')}",
        summary=f"Download {name}",
        description=file.description,
        response_class=StreamingResponse,
        responses={200: {"content": {file.media_type: {}}}},
    )
    def download(id: JobId, service: TheService) -> StreamingResponse:
        return StreamingResponse(
            file.write(StoredResult(service.store, service.jobs.get(id))),
            media_type=file.media_type,
            headers={"Content-Disposition": f'attachment; filename="{name}"'},
        )


for _name, _file in FORMATS.items():
    _add_download(_name, _file)
