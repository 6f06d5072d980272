"""The FastAPI application, and the server that runs it."""

import socket
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.access import guard
from app.problems import Failure, documented, handle_errors
from app.routes import health, jobs, metrics, page, results, specs
from app.service import Service
from solver import Limits, Spec, __version__
from solver.spec.tracer_test import TracerTest
from worker.settings import Settings

_DESCRIPTION = """
Solves time-fractional mobile/immobile transport,

    storage·u_t + β·D^α u + further memory = ∇·(κ∇u) − v·∇u − decay·u + source + reaction

on an interval, a rectangle, a cylinder or a sphere. The coefficients may vary in space and time.

To begin, open **POST /v1/jobs**, pick an example, set `wait` to 60 and execute it.
Then give the job's `id` to **GET /v1/jobs/{id}/result**.
"""


def create_app(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="tfmid",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=service.running,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.state.service = service
    handle_errors(app)
    access = Depends(guard(service.settings))
    refusal = documented(401 if service.settings.api_key else 403)
    for group in (jobs, results, specs, metrics):
        app.include_router(group.router, dependencies=[access], responses=refusal)
    app.include_router(health.router)
    app.include_router(page.router)
    _describe_models_unknown_to_fastapi(app)
    return app


def _describe_models_unknown_to_fastapi(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document["components"]["schemas"]
        for model in (Spec, TracerTest, Failure):
            if (name := model.__name__) not in schemas:
                schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
                schemas.update(schema.pop("$defs") | {name: schema})
        return document

    app.openapi = openapi  # type: ignore[method-assign]


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        # No access log: a careless client may put the key in a URL.
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=5,
        )
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.endings.close()
        await super().shutdown(sockets)


def run_api(settings: Settings, limits: Limits, listener: socket.socket) -> None:
    """Serve on `listener` until SIGTERM or Ctrl-C."""
    _Server(Service(settings, limits)).run([listener])
