"""A quality's time in PySCF's analytic Hessians at B3LYP/def2-TZVP: python -m benchmarks.costs XYZ QUALITY…"""

import sys
import tempfile
import time
from pathlib import Path

from vibspec_ase.theories import dft, gto

from benchmarks.common import VIBSPEC, timed


def main(geometry, *qualities):
    started = time.perf_counter()
    dft.KS(gto.M(atom=geometry, basis="def2-tzvp", verbose=0), xc="b3lyp").density_fit().run().Hessian().kernel()
    hessian = time.perf_counter() - started
    print(f"A Hessian takes {hessian:.0f} s.", flush=True)
    for quality in qualities:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "molecule.xyz")).write_bytes(Path(geometry).read_bytes())
            _, status, seconds, _ = timed(VIBSPEC, "run", path, "--quality", quality)
        print(f"{quality}: exit {status}, {seconds:.0f} s = {seconds / hessian:.1f} Hessians", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
