"""Prometheus metrics. They come from the store, so every API process gives the same totals."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from app.problems import documented
from app.service import TheService
from worker.store.census import Census, take_census
from worker.store.connection import DURATION_BUCKETS

router = APIRouter(tags=["operations"])


@dataclass
class _CensusCollector(Collector):
    census: Census

    def collect(self) -> Iterator[Metric]:
        census = self.census

        def total(counter: str) -> int:
            return census.counters.get(counter, 0)

        for name, meaning, value in (
            ("queue_depth", "Jobs that wait for a worker.", census.jobs["queued"]),
            ("jobs_running", "Jobs that are being solved.", census.jobs["running"]),
            ("members_unfinished", "Solves left in running studies and sweeps.", census.members),
            ("workers", "Solver processes that take jobs.", len(census.slots)),
            ("quick_workers", "Those that take only quick jobs.", len(census.quick_slots)),
            ("store_used_bytes", "Memory that the store uses.", census.used_bytes),
            ("store_capacity_bytes", "The most it may use; 0 if unset.", census.capacity_bytes),
        ):
            yield GaugeMetricFamily(f"tfmid_{name}", meaning, value)

        yield CounterMetricFamily("tfmid_jobs_submitted", "Jobs accepted.", total("submitted"))
        yield CounterMetricFamily("tfmid_job_retries", "Restarts after a crash.", total("retries"))
        yield CounterMetricFamily(
            "tfmid_member_retries", "Restarts of members after a crash.", total("member_retries")
        )
        yield CounterMetricFamily(
            "tfmid_jobs_proved_slow", "Jobs moved out of the quick lane.", total("slow")
        )
        finished = CounterMetricFamily("tfmid_jobs_finished", "Jobs ended.", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            finished.add_metric([status], total(status))
        yield finished

        buckets = [(str(bound), total(f"seconds<={bound}")) for bound in DURATION_BUCKETS]
        yield HistogramMetricFamily(
            "tfmid_job_duration_seconds",
            "From start to stored result, for jobs that succeeded.",
            buckets=[*buckets, ("+Inf", total("succeeded"))],
            sum_value=total("milliseconds") / 1000,
        )


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(503))
def get_metrics(service: TheService) -> PlainTextResponse:
    """Queue depth, running jobs, durations and retries, in Prometheus's text format."""
    text = generate_latest(_CensusCollector(take_census(service.store)))
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")
