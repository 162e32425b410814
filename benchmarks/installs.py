"""The README and the tutorials, in a new environment outside the checkout: python -m benchmarks.installs wheel|git.

Each `pip install` of a folder takes that folder's wheel or git URL, from the last commit. Each `make` is left out,
since it needs the checkout. Every other command runs as it is written.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from benchmarks.common import ROOT, blocks

# Each page, and the folder in which its commands run.
PAGES = {
    "README.md": ".",
    "docs/assigning.md": "examples",
    "docs/ethylene.md": "examples",
    "docs/tutorial.md": "examples/water",
}


def requirement(written, way, wheels):
    """What stands for a folder with extras, such as `.[report]`."""
    folder, bracket, extras = written.partition("[")
    name = tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]["name"]
    # pip 23 takes a URL after a name only if it has a host.
    repository = ROOT.as_uri().replace("file://", "git+file://localhost", 1)
    source = f"{repository}#subdirectory={Path(folder)}".removesuffix("#subdirectory=.")
    if way == "wheel":
        subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", wheels, source], check=True)
        source = next(wheels.glob(f"{name.replace('-', '_')}-*.whl")).as_uri()
    return f"{name}{bracket}{extras} @ {source}"


def commands(page, way, wheels):
    for language, text in blocks(page):
        if language == "python":
            yield "its Python", ["python", "-c", text]
        for line in text.splitlines() if language == "sh" else ():
            words = shlex.split(line, comments=True)
            if words[0] == "pip":
                yield line, [*words[:2], *(requirement(each, way, wheels) for each in words[2:])]
            elif words[0] != "make":
                yield line, words


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("way", choices=["wheel", "git"])
    way = parser.parse_args().way
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        venv.create(home / "environment", with_pip=True)
        shutil.copytree(ROOT / "examples", home / "examples", ignore=shutil.ignore_patterns("vibspec-cache"))
        variables = os.environ | {"PATH": f"{home / 'environment/bin'}{os.pathsep}{os.defpath}", "PYTHONPATH": ""}
        for page, folder in PAGES.items():
            for name, command in commands(page, way, home / "wheels"):
                done = subprocess.run(command, cwd=home / folder, env=variables, capture_output=True, text=True)
                print(f"{page}: exit {done.returncode} from {name}", flush=True)
                if done.returncode:
                    sys.exit(done.stderr)


if __name__ == "__main__":
    main()
