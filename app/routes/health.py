"""Is the service alive, and ready? These routes need no key."""

from fastapi import APIRouter, HTTPException

from app.problems import documented
from app.replies import Health, Readiness
from app.service import TheService
from worker.store.census import take_census

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def check_health() -> Health:
    """The API process answers."""
    return Health()


@router.get("/readyz", responses=documented(503))
def check_readiness(service: TheService) -> Readiness:
    """The store answers and is set up to keep jobs, and a worker is ready."""
    service.store.check_setup()
    slots = take_census(service.store).slots
    if not slots:
        raise HTTPException(
            503, "No worker is ready. One may be compiling its kernels; if not, run `tfmid worker`."
        )
    return Readiness(workers=len(slots))
