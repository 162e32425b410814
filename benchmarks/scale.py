"""Planned against measured time and memory: `python -m benchmarks.scale ["OPTIONS OF A RUN"…]`."""

import json
import sys

from benchmarks.common import VIBSPEC, machine, time_unit, timed

RUNS = (
    "benchmarks/nine/ch2f2.toml --tolerance 0.1",
    "water --size 1000 --levels 20",
    "formaldehyde --size 5000 --ratio 8",
    "examples/paper/qrg10k.toml --ratio 6",
    "formaldehyde --recipe paper --size 30000 --ratio 1 --levels 6",
    "benchmarks/nine/ch2f2.toml --size 8000",
)

if __name__ == "__main__":
    print("| run | planned GB | measured GB | planned s | measured s |\n" + "|---" * 5 + "|")
    for options in sys.argv[1:] or RUNS:
        command = VIBSPEC, "run", *options.split(), "--json"
        plan = json.loads(timed(*command, "--dry-run")[0])
        _, status, seconds, peak = timed(*command)
        if status not in (0, 3):
            sys.exit(f"The run of {options} failed with status {status}.")
        cells = f"{plan['peak_memory'] / 1e9:.2f} | {peak / 1e9:.2f} | {plan['seconds']:.0f} | {seconds:.0f}"
        print(f"| `{options}` | {cells} |", flush=True)
    # Last, because a child's peak memory starts from that of this process.
    print(machine(time_unit()))
