import socket
import time

import pytest
from distributed import Client, LocalCluster
from vibspec_dask import DaskExecutor

import vibspec
from vibspec.errors import VibspecWarning
from vibspec.potentials import PythonFunction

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


def test_each_j_has_the_local_levels(cluster):
    local, remote = (vibspec.run("water", levels=2, J=2, scheduler=at) for at in (None, cluster.scheduler_address))
    energies = [[level.energy for level in each.rotational_levels] for each in (local, remote)]
    assert len(energies[0]) == 18
    assert energies[1] == pytest.approx(energies[0], abs=1e-6)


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


def test_workers_take_up_an_edited_module(cluster, tmp_path):
    (tmp_path / "hf.xyz").write_text("2\n\nH 0 0 0\nF 0 0 0.92\n")
    (tmp_path / "surface.py").write_text(
        "import numpy as np, edited_depth\n"
        "def energy(x):\n"
        "    return edited_depth.D * np.expm1(-2.2 * (np.linalg.norm(x[:, 0] - x[:, 1], axis=1) - 0.917)) ** 2\n"
    )
    for depth, expected in ((49000, 3917.209), (60000, 4352.823)):
        (tmp_path / "edited_depth.py").write_text(f"D = {depth}\n")
        potential = PythonFunction(tmp_path / "hf.xyz", "surface.py:energy", "angstrom", "cm-1", folder=tmp_path)
        spectrum = vibspec.run(potential, levels=2, scheduler=cluster.scheduler_address)
        assert spectrum.energies[1] == pytest.approx(expected, abs=0.01)


def test_an_adaptive_cluster_is_waited_for_and_a_deserted_one_is_named():
    with LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        with pytest.raises(vibspec.VibspecError, match="has no workers"):
            DaskExecutor(empty.scheduler_address, patience=0.5)
        adaptive = empty.adapt(minimum=0, maximum=1, interval="100ms")
        with pytest.warns(VibspecWarning, match="Waiting"):
            executor = DaskExecutor(empty.scheduler_address, patience=0.3)
        assert list(executor.map(abs, [-2])) == [2]
        adaptive.stop()
        # A step of the scaling that was under way may still bring a worker back.
        for _ in range(5):
            empty.scale(0)
            time.sleep(0.2)
        with pytest.raises(vibspec.VibspecError, match="are gone"):
            list(executor.map(time.sleep, [9] * 9))
