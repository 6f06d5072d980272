"""Is the service alive, and ready? These routes need no key."""

from fastapi import APIRouter, HTTPException

from app.problems import documented
from app.replies import NO_WORKER, STARTING, Health, Readiness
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
    census = take_census(service.store)
    if not census.slots:
        cause = STARTING if census.starting_slots else NO_WORKER
        raise HTTPException(503, f"No worker is ready. {cause}")
    return Readiness(workers=len(census.slots))
