"""The web page and its files. They hold no data, so they need no key."""

import gzip
import json
from functools import cache
from importlib.metadata import distribution, version
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse

from solver.spec.parts import Spec

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "web"
# Not left to the system's table, which may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_FILES = {
    path.relative_to(_FOLDER).as_posix(): path
    for path in _FOLDER.rglob("*")
    if path.suffix in _MEDIA_TYPES
}
_HEADERS = {
    # Still plots are blobs, since an <img> cannot send the key. Plotly writes its own styles, and
    # draws a map as a data URL.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "connect-src 'self'; img-src 'self' blob: data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # Modules of two releases must never meet.
    "Cache-Control": "no-cache",
}


@router.get("/")
async def get_page() -> FileResponse:
    return FileResponse(_FOLDER / "index.html", media_type="text/html", headers=_HEADERS)


@router.get("/web/plotly.js")
def get_plotly(request: Request) -> Response:
    """Nearly 5 MB, so it is sent once, and compressed."""
    headers = _HEADERS | {"ETag": f'"{version("plotly")}"', "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return FileResponse(_plotly(), media_type="text/javascript", headers=headers)
    headers["Content-Encoding"] = "gzip"
    return Response(_compressed_plotly(), media_type="text/javascript", headers=headers)


def _plotly() -> Path:
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


@cache
def _compressed_plotly() -> bytes:
    return gzip.compress(_plotly().read_bytes(), compresslevel=3)


@router.get("/web/spec-schema.js")
def get_schema() -> Response:
    """The fields of each part of a spec, from which the page takes titles and choices."""
    return Response(_schema_module(), media_type="text/javascript", headers=_HEADERS)


@cache
def _schema_module() -> str:
    parts = Spec.model_json_schema()["$defs"]
    fields = {name: part.get("properties") for name, part in parts.items()}
    return f"export default {json.dumps(fields)};"


@router.get("/web/{name:path}")
async def get_page_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404)
    path = _FILES[name]
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers=_HEADERS)
