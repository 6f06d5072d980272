"""An empty store with no API and no worker, for tests that play their parts."""

import pytest

from tests.support.cluster import Cluster
from worker.settings import Settings
from worker.store.jobs import Jobs


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind) as cluster:
        yield cluster.start_store()


@pytest.fixture
def store(cluster):
    cluster.store.redis.config_set("maxmemory", 2**30)
    cluster.store.redis.flushdb()
    return cluster.store


@pytest.fixture
def jobs(store):
    return Jobs(store, Settings())
