"""Fixtures that start real processes. Nothing starts until a test asks for it."""

import gc
import os
import time

import pytest

from tests.support.cluster import Cluster
from tests.support.specs import Gate

# Several test processes share the cores, where BLAS's idle threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Loading makes many lasting objects, which the collector would search again and again.
gc.set_threshold(20_000)
# Files that take minutes. They start first, so that the run does not end with one process at work.
_LONGEST = {"test_page_data", "test_openapi", "test_members", "test_page_jobs", "test_pages"}


def pytest_addoption(parser):
    parser.addoption(
        "--store",
        choices=["embedded", "redis-server"],
        default="embedded",
        help="the store that the service's tests run against",
    )
    parser.addoption(
        "--start-until",
        type=float,
        default=float("inf"),
        help="skip the tests that have not started by this Unix time",
    )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if time.time() > item.config.getoption("--start-until"):
        pytest.skip("NOT RUN: the time is up")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under xdist, keep together the tests that share processes: by file, or by `service`.

    The slow ones go by file, so that they do not all wait in one queue.
    """

    def group_of(item):
        shares = "service" in item.fixturenames and not item.get_closest_marker("slow")
        return "service" if shares else item.path.stem

    items.sort(key=lambda item: (group_of(item) != "service", group_of(item) not in _LONGEST))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_collection_finish():
    """Or every full collection of garbage would search all the modules and tests again."""
    gc.freeze()


@pytest.fixture(scope="session")
def store_kind(request):
    return request.config.getoption("--store")


@pytest.fixture(scope="session")
def service(store_kind):
    """A store, an API and a worker with two slots, for tests that break nothing."""
    with Cluster(store_kind) as cluster:
        yield cluster.start_all(workers=2)


@pytest.fixture
def api(service):
    return service.api


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path)
    yield gate
    gate.open()
