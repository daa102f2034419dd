import pytest


@pytest.fixture
def dask_scheduler(needs):
    """The address of a two-thread cluster on loopback."""
    loopback = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with needs("distributed").LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=loopback,
        worker_dashboard_address=None,
    ) as cluster:
        yield cluster.scheduler_address
