"""Geometries for another program to compute, in a form that can be read back."""

from collections.abc import Sequence

from vibspec.support.arrays import Array


def geometries_text(elements: Sequence[str], positions: Array, suffix: str) -> str:
    """Geometries in Å for another program to compute, as extended xyz or, for '.csv', as a table."""
    if suffix.lower() == ".csv":
        header = ",".join(f"{axis}{k + 1}" for k in range(len(elements)) for axis in "xyz")
        return "\n".join(
            [f"{header},energy", *(",".join(f"{x:.10f}" for x in row.ravel()) + "," for row in positions), ""]
        )
    lines = []
    for geometry in positions:
        lines += [str(len(elements)), 'Properties=species:S:1:pos:R:3 pbc="F F F"']
        lines += [
            f"{element:2} {x:16.10f} {y:16.10f} {z:16.10f}"
            for element, (x, y, z) in zip(elements, geometry, strict=True)
        ]
    return "\n".join([*lines, ""])
