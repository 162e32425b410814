"""List every public name of a release, with its parameters: `python scripts/released_api.py COMMIT FILE`.

tests/test_released.py checks the package against the list. griffe cannot check it alone, because it reads
source files, and the old import paths have none.
"""

import json
import sys
from pathlib import Path

import griffe


def parameters(function):
    return [[each.name, each.kind.name, each.required] for each in function.parameters]


def names(owner):
    for name, member in owner.members.items():
        if name.startswith("_") or (member.is_alias and name not in (getattr(owner, "exports", None) or ())):
            continue
        if member.is_alias:
            yield member.path, None
        elif member.is_module or member.is_class:
            yield from [(member.path, None), *names(member)]
        else:
            yield member.path, parameters(member) if member.is_function else None


if __name__ == "__main__":
    package = griffe.load_git("vibspec", ref=sys.argv[1], allow_inspection=False)
    lines = [json.dumps(entry) for entry in sorted(names(package))]
    Path(__file__).parents[1].joinpath(sys.argv[2]).write_text("\n".join(lines) + "\n")
