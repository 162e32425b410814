"""How much memory there is, and how to cut a calculation to fit it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil
from attrs import frozen

from vibspec.errors import InputError
from vibspec.support.panels import panel_bytes
from vibspec.units import format_bytes

# Python, the libraries, their BLAS buffers and the tiles being filled.
BASELINE = 230_000_000
# Rows in one product. BLAS nears its peak from about 500, and more only take memory.
ROWS = 2048
# With fewer rows in a product, BLAS waits on memory.
_FEWEST_ROWS = 128
# Address space that threads and libraries will reserve, and never fill. With less, a run at `ulimit -v` is killed.
_UNTOUCHED = 450_000_000
# The limit and the use of a container, under control groups of version 2 and of version 1.
_CGROUPS = (("memory.max", "anon"), ("memory/memory.limit_in_bytes", "total_rss"))


def available_memory(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The bytes that this process may grow to, on this machine and within its container and its `ulimit -v`."""
    own = psutil.Process().memory_info().rss
    free = psutil.virtual_memory().available
    for limit, used in _CGROUPS:
        for folder in _own_groups((cgroup / limit).parent):
            with suppress(OSError, ValueError):
                counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                free = min(free, int((folder / Path(limit).name).read_text()) - int(counts.get(used, 0)))
    if hasattr(psutil, "RLIMIT_AS") and (most := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) >= 0:
        free = min(free, max(most - psutil.Process().memory_info().vms - _UNTOUCHED, 0))
    return own + free


def _own_groups(root: Path) -> list[Path]:
    groups = [root]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            path = Path(line.split(":", 2)[-1].lstrip("/"))
            groups += [root / part for part in (path, *path.parents)]
    return groups


@frozen
class Layout:
    """The symmetry blocks that are assembled together in each pass, the rows in a product, and the peak bytes."""

    passes: tuple[tuple[int, ...], ...]
    rows: int
    peak: int


def lay_out(
    sizes: Sequence[int], points: int, dimension: int, workspace: Callable[[int], int], memory: float
) -> Layout:
    """The fastest layout that fits `memory`, or the smallest if none does."""
    square = points == sum(sizes) and len(sizes) == 1
    fixed = BASELINE + 24 * (dimension + 1) * points + panel_bytes(sizes[0])
    for together in range(len(sizes), 0, -1):
        passes = tuple(tuple(range(len(sizes)))[k : k + together] for k in range(0, len(sizes), together))
        held = fixed + 16 * sum(size**2 for size in sizes[:together])
        row = 0 if square else 16 * sum(sizes[:together])
        rows = min(max(int((memory - held) // max(row, 1)), _FEWEST_ROWS), ROWS, points)
        layout = Layout(passes, rows, held + max(rows * row, workspace(sizes[0])))
        if layout.peak <= memory:
            break
    return layout


def largest_size(peak: Callable[[int], float], memory: float) -> int:
    """The most functions for which peak(size) fits."""
    low, high = 0, 10**7
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if peak(middle) <= memory else (low, middle)
    return low


def require_fit(size: int, peak: Callable[[int], float], memory: float) -> None:
    """Refuse a size that cannot fit, saying what would."""
    if peak(size) > memory:
        most = largest_size(peak, memory)
        way_out = f"About {most:,} functions would fit" if most else f"Any run needs {format_bytes(peak(1))}"
        raise InputError(
            f"{size:,} functions need {format_bytes(peak(size))} of memory, but {format_bytes(memory)} "
            f"is available. {way_out}. Lower the size or the ratio, or use more memory or a cluster."
        )
