"""What a cluster would reach in nine dimensions, by a model and not by measurement: `python -m benchmarks.cost`."""

from vibspec.recipes.gaussian.recipe import PLACING
from vibspec.recipes.gaussian.stages import fresh_points
from vibspec.recipes.planning import flops

MACHINES, CORES, MEMORY = 100, 2, 24e9
# One machine's flop/s at 1.86 s a unit, and bytes/s between machines.
RATE, BANDWIDTH = 6.9e10, 1e9
BLOCKS, RATIO = 2, 12


def hours(size):
    """Spread over the workers, on the network, and on the client, for a run of this size and its half."""
    spread = network = client = 0.0
    for total in (size, size // 2):
        each, slots = total / BLOCKS, MACHINES * CORES
        fitted, fresh = RATIO * each, fresh_points(each, RATIO)
        tiles = max(8 * each**2 / (0.04 * MEMORY / CORES), slots)
        # Every tile fills all the rows anew, and does not use the symmetry of SᵀS.
        work = flops(total, BLOCKS, RATIO, passes=BLOCKS * tiles + 1.8 * fresh / fitted) + RATIO * each**2 * total
        spread += work / (MACHINES * RATE)
        # The factors go to every machine. Then 60 Arnoldi steps pass 24 vectors along the tiles and back.
        network += BLOCKS * (8 * each**2 + 60 * 2 * tiles * 8 * 24 * each) / BANDWIDTH
        # Each tile's own factorisation keeps the other workers waiting.
        spread += BLOCKS * each**3 / tiles / (RATE / CORES)
        client += PLACING * (fitted + fresh) / RATE
    return spread / 3600, network / 3600, client / 3600


if __name__ == "__main__":
    print("| functions | GB a block | workers, h | network, h | client, h | in all, h |\n" + "|---" * 6 + "|")
    for size in (50_000, 100_000, 200_000, 500_000):
        cells = " | ".join(f"{part:.1f}" for part in (*hours(size), sum(hours(size))))
        print(f"| {size:,} | {16 * (size / BLOCKS) ** 2 / 1e9:,.0f} | {cells} |")
