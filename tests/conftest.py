"""How a run is shared out, and fixtures that start real processes when a test asks for them."""

import gc
import os

import pytest

from tests.support.cluster import Cluster
from tests.support.specs import Gate

# Several test processes share the cores, where BLAS's idle threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Loading makes many lasting objects, which the collector would search again and again.
gc.set_threshold(20_000)
# Each of these fixtures starts processes once for a whole file.
_PROCESSES_OF_A_FILE = {"cluster", "launcher", "served", "window"}
# Files that take minutes. They start first, so that the run does not end with one process at work.
_LONGEST = {"test_openapi", "test_members", "test_page_jobs", "test_pages"}


def pytest_addoption(parser):
    parser.addoption(
        "--store",
        choices=["embedded", "redis-server"],
        default="embedded",
        help="the store that the service's tests run against",
    )
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")


def _without_skip(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips forbids this: {report.longrepr}"
        # With this mark of an expected failure, pytest would not count it.
        vars(report).pop("wasxfail", None)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return _without_skip((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return _without_skip((yield), collector.config)


def _group_of(item):
    """Tests that share processes have a group, which xdist keeps together. Others have none.

    The slow tests of `service` are too many for one queue, so each test process starts its own.
    """
    if "service" in item.fixturenames and not item.get_closest_marker("slow"):
        return "service"
    if _PROCESSES_OF_A_FILE.intersection(item.fixturenames):
        return item.path.stem
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Groups go before single tests, which can fill the gaps at the end."""

    def turn(item):
        group = _group_of(item)
        return group != "service", item.path.stem not in _LONGEST, group is None

    items.sort(key=turn)
    for item in items:
        if group := _group_of(item):
            item.add_marker(pytest.mark.xdist_group(group))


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
