"""Loading PySCF with the matrix kernels of this processor.

PySCF's wheels bring OpenBLAS 0.3.3, which takes a processor newer than itself for one without AVX2, at half the speed.
"""

import os
from importlib import import_module

from threadpoolctl import threadpool_info

_VARIABLE = "OPENBLAS_CORETYPE"
_WITH_AVX2 = {"Haswell", "Zen", "SkylakeX", "Cooperlake", "SapphireRapids"}


def load_pyscf() -> None:
    """NumPy's own OpenBLAS is recent, and says what the processor can do."""
    import_module("scipy.linalg")
    if _VARIABLE in os.environ or not any(pool.get("architecture") in _WITH_AVX2 for pool in threadpool_info()):
        return
    os.environ[_VARIABLE] = "Haswell"
    try:
        import_module("pyscf.lib")
    finally:
        del os.environ[_VARIABLE]
