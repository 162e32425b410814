"""Many molecules with the same options. Each result is kept as it comes, so a batch goes on where it stopped."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from attrs import frozen

from vibspec.errors import InputError, VibspecError
from vibspec.formats import read, write
from vibspec.formats.csv import as_text
from vibspec.io.text import read_text
from vibspec.jobs.driver import solve
from vibspec.jobs.jobfile import as_job
from vibspec.results import Spectrum
from vibspec.support.files import replacing

TABLE = "table.csv"
_COLUMNS = "mode", "description", "harmonic", "energy", "error", "method_error", "intensity", "raman_activity"
# Options that say where or how fast a job runs, and may change between two runs of one batch.
_HARMLESS = "memory", "scheduler", "time_limit"


@frozen
class Entry:
    """One molecule of a list: a SMILES, or else the text of a molfile."""

    name: str
    smiles: str
    molfile: str = ""


@frozen
class Outcome:
    """The `path` of a molecule's result, or else the `cause` of its failure."""

    entry: Entry
    path: Path | None
    cause: str | None = None
    converged: bool = False


def read_list(path: Path) -> list[Entry]:
    """An SDF, a table with a column `smiles`, or lines with a SMILES and a name. A # starts a comment line."""
    text = read_text(path)
    if path.suffix.lower() == ".sdf":
        blocks = [each for each in re.split(r"(?m)^\$\$\$\$.*\n?", text) if each.strip()]
        found = [Entry(each.partition("\n")[0].strip(), "", each) for each in blocks]
    else:
        lines = [line for line in text.split("\n") if re.search(r"[^\s,;]", line)]
        found = list(_listed([line for line in lines if not line.lstrip().startswith(("#", "```"))], path))
    if not found:
        raise InputError(f"{path} lists no molecule.")
    return found


def _rows(lines: list[str], separator: str, path: Path) -> list[list[str]]:
    try:
        rows = list(csv.reader((f"{line}\n" for line in lines), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table: {error}.") from None
    # Only an open quote keeps the file's last line end. It has then swallowed all the molecules after it.
    if rows[-1][-1].endswith("\n"):
        start = rows[-1][-1].partition("\n")[0][:40]
        raise InputError(f"{path}: the quotation mark before {start!r} is never closed.")
    return [[cell.strip() for cell in row] for row in rows]


def _listed(lines: list[str], path: Path) -> Iterator[Entry]:
    top = next(
        (k for k, line in enumerate(lines[:5]) if re.search(r"(?i)(^|[\s,;|\"])smiles([\s,;|\"]|$)", line)), None
    )
    separator = max(",;\t|", key=lines[top or 0].count) if lines else ","
    if lines and separator in lines[top or 0] and (top is not None or path.suffix.lower() == ".csv"):
        rows = _rows(lines[top or 0 :], separator, path)
        header = ["smiles", "name"] if top is None else [cell.lower() for cell in rows.pop(0)]
        if "smiles" not in header:
            raise InputError(f"{path} needs a column called smiles.")
        for cells in (dict(zip(header, row, strict=False)) for row in rows):
            yield Entry(cells.get("name") or cells.get("id") or "", cells.get("smiles", ""))
        return
    for line in lines[0 if top is None else top + 1 :]:
        smiles, *name = line.split(maxsplit=1)
        yield Entry("".join(name).strip(), smiles)


def _stems(entries: list[Entry]) -> list[str]:
    """Names that are safe as files, and differ even where letter case does not count."""
    plain = [re.sub(r"[^\w+-]+", "_", each.name).strip("_")[:80] for each in entries]
    lowered = [each.lower() for each in plain]
    digests = [hashlib.sha256((each.smiles + each.molfile).encode()).hexdigest()[:8] for each in entries]
    return [
        name if name and lowered.count(name.lower()) == 1 else f"{name or 'molecule'}-{digest}"
        for name, digest in zip(plain, digests, strict=True)
    ]


def _result(entry: Entry, path: Path, options: dict[str, Any]) -> Spectrum:
    """A kept result serves if it is of the same molecule, with the same options."""
    settings = {key: value for key, value in options.items() if key not in _HARMLESS and value not in (None, ())}
    asked = json.dumps([entry.smiles, entry.molfile, settings], sort_keys=True, default=str)
    if path.exists():
        if (kept := read(path)).settings.get("batch") != asked:
            raise InputError(f"{path} is from another molecule or other options. Remove it, or use another folder.")
        return kept
    if entry.molfile:
        path.with_suffix(".sdf").write_text(entry.molfile, "utf-8")
    found = solve(as_job(path.with_suffix(".sdf") if entry.molfile else f"smiles:{entry.smiles}", **options))
    found.settings["batch"] = asked
    write(found, path)
    return found


def run_batch(
    molecules: str | Path | list[Entry],
    output: str | Path,
    *,
    each: Callable[[Outcome], None] | None = None,
    **options: Any,
) -> list[Outcome]:
    """Write NAME.h5 for each molecule, and one table of their fundamentals and of the causes of any failures."""
    entries, folder = molecules if isinstance(molecules, list) else read_list(Path(molecules)), Path(output)
    if any(options.get(key) for key in ("checkpoint", "save_surface", "hessian", "isotopes")):
        raise InputError("checkpoint, save_surface, hessian and isotopes are for one molecule, and not for a batch.")
    if not (options.get("levels") or options.get("up_to")):
        options["fundamentals"] = True
    as_job("smiles:O", **options)
    folder.mkdir(parents=True, exist_ok=True)
    text, outcomes = io.StringIO(), []
    table = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    table.writerow(["name", "smiles", "status", "cause", "file", *_COLUMNS])
    for entry, stem in zip(entries, _stems(entries), strict=True):
        path, rows = folder / f"{stem}.h5", list[list[Any]]()
        try:
            found = _result(entry, path, options)
            outcome, status = (
                Outcome(entry, path, None, found.converged),
                "done" if found.converged else "not converged",
            )
            rows = [[getattr(row, name) for name in _COLUMNS] for row in found.fundamentals]
        except Exception as error:
            cause = str(error) if isinstance(error, VibspecError) else f"{type(error).__name__}: {error}"
            outcome, status = Outcome(entry, None, cause), "failed"
        head = [entry.name, entry.smiles, status, outcome.cause, outcome.path and path.name]
        table.writerows(map(as_text, head + row) for row in rows or [[None] * len(_COLUMNS)])
        with replacing(folder / TABLE) as temporary:
            temporary.write_bytes(text.getvalue().encode("utf-8-sig", errors="replace"))
        outcomes.append(outcome)
        if each:
            each(outcome)
    return outcomes
