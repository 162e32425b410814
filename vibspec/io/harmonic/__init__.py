from vibspec.io.harmonic.run import HarmonicRun


def read_harmonic(p): ...


__all__ = ["HarmonicRun", "read_harmonic"]


def is_harmonic_job(p):
    return False
