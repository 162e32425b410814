"""Kills, checkpoints and a local cluster: `python -m benchmarks.resilience [saving] [kills] [cluster] [tiles]`."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from unittest.mock import patch

import numpy as np
from distributed import LocalCluster

import vibspec
from benchmarks.common import VIBSPEC, absolute, timed
from vibspec.executors.checkpoint import Checkpoint

RUN = VIBSPEC, "run", "formaldehyde", "--json"
SIZE, RATIO = 10000, 12
JOB = *RUN, "--size", str(SIZE), "--ratio", str(RATIO)


def levels(*command):
    output, _, seconds, _ = timed(*command)
    return absolute(json.loads(output)), seconds


def two_workers(memory="auto"):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    # Dask puts its workers' settings into this process's environment, from where the client would inherit them.
    with patch.dict(os.environ):
        return LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=memory, **options)


def saving():
    """Timed within one run, since two runs of the same job can differ by more than the saves cost."""
    save, spans = Checkpoint.save, []

    def timed_save(*arguments):
        before = time.perf_counter()
        save(*arguments)
        spans.append((before, time.perf_counter()))

    with tempfile.TemporaryDirectory() as folder, patch.object(Checkpoint, "save", timed_save):
        start = time.perf_counter()
        vibspec.run("formaldehyde", size=SIZE, ratio=RATIO, checkpoint=folder)
        end = time.perf_counter()
    share, gap = np.diff(spans).sum() / (end - start), np.diff([start, *np.array(spans)[:, 1], end]).max()
    print(f"Saving takes {share:.1%} of {end - start:.0f} s, and at most {gap:.0f} s of work is ever unsaved.")


def kills():
    job = *RUN, "--size", "8000", "--ratio", "12"
    exact, seconds = levels(*job)
    # A shell's background job ignores Ctrl-C, and would pass that on.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rng, start, stops = np.random.default_rng(0), time.perf_counter(), 0
    with tempfile.TemporaryDirectory() as folder:
        for stop in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGINT, signal.SIGKILL) * 2:
            with subprocess.Popen([*job, "--checkpoint", folder], stdout=subprocess.DEVNULL) as process:
                try:
                    process.wait(rng.uniform(2, 0.3 * seconds))
                except subprocess.TimeoutExpired:
                    process.send_signal(stop)
            stops += process.returncode != 0
        change = np.abs(levels(*job, "--checkpoint", folder)[0] - exact).max()
    lost = (time.perf_counter() - start - seconds) / stops
    print(f"Stopped {stops} times in {seconds:.0f} s of work: within {change:.1g} cm⁻¹, and {lost:.0f} s lost each.")


def cluster():
    exact, seconds = levels(*JOB)
    print(f"One process: {seconds:.0f} s.")
    with two_workers() as workers:
        found, remote = levels(*JOB, "--scheduler", workers.scheduler_address)
        print(f"Two workers: {remote / seconds:.2f} times as long, within {np.abs(found - exact).max():.1g} cm⁻¹.")
        threading.Timer(remote / 2, os.kill, (workers.workers[0].pid, signal.SIGKILL)).start()
        found, _ = levels(*JOB, "--scheduler", workers.scheduler_address)
        print(f"With one killed halfway: within {np.abs(found - exact).max():.1g} cm⁻¹.")


def tiles():
    job = *RUN, "--recipe", "paper", "--size", 7000, "--ratio", 1.5, "--levels", 20
    exact, seconds = levels(*job)
    with two_workers("700MB") as workers:
        found, remote = levels(*job, "--scheduler", workers.scheduler_address)
    change = np.abs(found - exact).max()
    print(f"784 MB of matrices on workers of 700 MB: {remote / seconds:.1f} times as long, within {change:.1g} cm⁻¹.")


if __name__ == "__main__":
    for study in (saving, kills, cluster, tiles):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
