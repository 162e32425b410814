"""Force fields with a known answer: separable ones, turned so that their terms couple the modes."""

from collections import Counter
from itertools import combinations_with_replacement
from math import factorial, prod

import numpy as np
from scipy.linalg import block_diag
from scipy.stats import special_ortho_group


def one_mode_levels(frequency, cubic, quartic):
    lower = np.diag(np.sqrt(np.arange(1, 90)), 1)
    q = (lower + lower.T) / np.sqrt(2)
    anharmonic = cubic * np.linalg.matrix_power(q, 3) + quartic * np.linalg.matrix_power(q, 4)
    return np.linalg.eigvalsh((np.diag(frequency * (np.arange(90) + 0.5)) + anharmonic)[:80, :80])[:25]


def rotated(folder, frequencies, levels, *, mix_all=False, seed=0):
    """Write a job into `folder`, and return its path and the exact levels above the minimum.

    Modes of equal frequency are mixed. With `mix_all` every mode is, which brings quadratic terms too.
    """
    rng, frequencies = np.random.default_rng(seed), np.array(frequencies, dtype=float)
    size = len(frequencies)
    cubic, quartic = (frequencies * rng.uniform(*span, size) for span in ((-0.045, -0.02), (0.003, 0.006)))
    groups = [size] if mix_all else Counter(frequencies.tolist()).values()
    turn = block_diag(*(special_ortho_group.rvs(n, random_state=rng) if n > 1 else 1.0 for n in groups))
    listed = np.sqrt(frequencies**2 @ turn**2)
    # The separable coordinates, in terms of those that the files list.
    matrix = np.sqrt(frequencies)[:, None] * turn / np.sqrt(listed)
    lines = ["coefficient_cm-1,modes"]
    for degree, constants in ((2, frequencies / 2), (3, cubic), (4, quartic)):
        for modes in combinations_with_replacement(range(size), degree):
            orders = factorial(degree) / prod(map(factorial, Counter(modes).values()))
            value = orders * constants @ matrix[:, modes].prod(axis=1)
            if abs(value) > 1e-9 and (degree > 2 or modes[0] != modes[1]):
                lines.append(f"{value:.14g},{' '.join(str(k + 1) for k in modes)}")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "terms.csv").write_text("\n".join(lines))
    (folder / "frequencies.csv").write_text("\n".join(["frequency_cm-1", *(f"{value:.14g}" for value in listed)]))
    section = 'name = "force-field"\nfrequencies = "frequencies.csv"\nterms = "terms.csv"\n'
    (folder / "job.toml").write_text(f"levels = {levels}\n\n[potential]\n{section}")
    exact = np.zeros(1)
    for mode in zip(frequencies, cubic, quartic, strict=True):
        exact = np.sort((exact[:, None] + one_mode_levels(*mode)).ravel())[:levels]
    return folder / "job.toml", exact
