"""Whether --time-limit and --memory hold in each stage: python -m benchmarks.limits.

A limit holds if the run ends within ten seconds of it, or takes no more than a tenth beyond it. The memory is that of
the process and its workers together, with shared pages counted once.
"""

import subprocess
import tempfile
import time
from contextlib import suppress

import psutil

from benchmarks.common import VIBSPEC, judged, leave, shortfalls_of

XTB = "--method xtb --fundamentals"
CAMPHOR, ADAMANTANE = "smiles:CC1(C)[C@@H]2CC[C@@]1(C)C(=O)C2", "smiles:C1C2CC3CC1CC(C2)C3"
# Each job, with the limits in seconds that fall into its stages.
TIMED = {
    f"{CAMPHOR} {XTB}": (3, 10, 20, 30),
    f"smiles:CCO {XTB}": (5, 15),
    "smiles:CCCCO --quality draft --conformers --temperature 298": (4, 15),
    "smiles:CC(C)=O --quality draft --temperature 298": (6,),
    "smiles:c1ccoc1 --quality good": (8,),
    "formaldehyde --levels 10 --J 20": (8,),
}
# The same in MB.
BUDGETED = {
    f"{ADAMANTANE} {XTB}": (500, 800),
    f"smiles:C=C {XTB}": (300, 600),
    "smiles:O --quality good": (700,),
    "formaldehyde --levels 100": (400,),
}


def watched(words):
    """The exit status, the seconds, the peak in MB, and the last thing said."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
        started, peak = time.monotonic(), 0
        process = psutil.Popen([VIBSPEC, "run", *words.split()], cwd=folder, stdout=subprocess.DEVNULL, stderr=said)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(each.memory_full_info().pss for each in family))
            time.sleep(0.2)
        said.seek(0)
        return process.returncode, time.monotonic() - started, peak / 1e6, said.read().strip().rpartition("\n")[2][:90]


def limits():
    for job, times in TIMED.items():
        for limit in times:
            status, seconds, _, said = watched(f"{job} --time-limit {limit}s")
            line = f"{job}, {limit} s: exit {status} after {seconds:.0f} s. {said}"
            yield judged(line, {"ten seconds": seconds < limit + 10})
    for job, budgets in BUDGETED.items():
        for limit in budgets:
            status, _, peak, said = watched(f"{job} --memory {limit}MB")
            yield judged(
                f"{job}, {limit} MB: exit {status} with {peak:.0f} MB. {said}", {"a tenth": peak < 1.1 * limit}
            )


if __name__ == "__main__":
    leave(shortfalls_of(limits))
