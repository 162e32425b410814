import socket

import pytest
from distributed import Client, LocalCluster
from vibspec_dask import DaskExecutor

import vibspec

JOB = {"recipe": "paper", "size": 120, "ratio": 200, "levels": 6, "grid": "sobol-rejection"}


class Cramped(DaskExecutor):
    """Treats every block as too large for one worker."""

    def holds(self, size, memory):
        return True


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": "1GB"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


def test_symmetry_blocks_and_error_bars_come_out_as_they_do_locally(cluster):
    job = {"levels": 4, "size": 40}
    local, remote = vibspec.run("harmonic", **job), vibspec.run("harmonic", scheduler=cluster.scheduler_address, **job)
    assert remote.energies == pytest.approx(local.energies, abs=1e-6)
    assert [level.symmetry for level in remote.levels] == [level.symmetry for level in local.levels]


def test_the_sparse_engine_has_the_local_levels(cluster):
    local, remote = (vibspec.run("formaldehyde", levels=6, scheduler=at) for at in (None, cluster.scheduler_address))
    assert remote.recipe == "sparse"
    assert remote.energies == pytest.approx(local.energies, abs=1e-6)


def test_a_block_on_tiles_has_the_local_levels(cluster, tmp_path):
    calculation = vibspec.compose(
        "harmonic", **JOB | {"size": 1600, "ratio": 2, "potential": {"name": "harmonic", "dimension": 4}}
    )
    executor = Cramped(cluster.scheduler_address)
    remote = calculation.run(6, vibspec.Resources(executor=executor))
    executor.close()
    assert remote.energies == pytest.approx(calculation.run(6).energies, abs=1e-6)


def test_a_block_too_large_for_the_whole_cluster_is_refused(cluster):
    with pytest.raises(vibspec.VibspecError, match="on the cluster"):
        vibspec.run("morse", scheduler=cluster.scheduler_address, **JOB | {"size": 50_000})


def test_killing_a_worker_changes_no_level(cluster, monkeypatch):
    monkeypatch.setattr("vibspec_dask.executor._TASK_WORK", 1)
    killed = []

    def kill_once(task, done, total):
        if task == "Assembling" and not killed:
            with Client(cluster) as client:
                killed.extend(client.restart_workers([next(iter(client.nthreads()))]))

    remote = vibspec.run("morse", scheduler=cluster.scheduler_address, progress=kill_once, **JOB)
    assert killed
    assert remote.energies == pytest.approx(vibspec.run("morse", **JOB).energies, abs=1e-6)


def test_a_port_where_nothing_listens_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(vibspec.VibspecError, match=f"No Dask scheduler answers at {address}"):
            DaskExecutor(address, patience=1)
