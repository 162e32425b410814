"""The labels of harmonic states, such as 'ground', '2v4' and 'v3+v6', to and from their quanta."""

import re
from collections import Counter
from collections.abc import Mapping


def label_of(quanta: Mapping[int, int]) -> str:
    """From the quanta under each mode's number."""
    return "+".join(f"{n if n > 1 else ''}v{mode}" for mode, n in sorted(quanta.items()) if n) or "ground"


def quanta_of(label: str) -> Counter[int]:
    """The quanta under each mode's number. The marks of another well are left out."""
    return Counter({int(mode): int(count or 1) for count, mode in re.findall(r"(\d*)v(\d+)", label)})
