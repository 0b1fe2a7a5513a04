"""The samples' result folders, opened and checked against each other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pyiso.arrays import Singles
from pyiso.errors import InputError
from pyiso.inputs.names import list_names
from pyiso.inputs.sheet import PLAN_FILE
from pyiso.jobs.plan import Plan
from pyiso.results.folder import RUN_FILE, read_part, read_run
from pyiso.results.multiqc import MULTIQC_FILE
from pyiso.results.parts import Stored
from pyiso.results.result import DRAWS_FILE, EVENT_DRAWS_FILE, EVENTS_FILE, ISOFORMS_FILE
from pyiso.sample.settings import LIBRARY_OPTIONS, PRESETS, Settings

# These describe the machine, the library or extra files, and may differ between samples.
_FREE_PARAMETERS = {
    *("threads", "seed"),
    *("strandedness", "fragment_mean", "fragment_sd"),
    *("draws", "miso_summary", "path_counts"),
}


@dataclass(frozen=True)
class SampleResult:
    name: str
    folder: Path
    run: dict[str, Any]

    def has(self, file: str) -> bool:
        return file in self.run["files"]

    def has_column(self, file: str, column: str) -> bool:
        return self.has(file) and column in self.run["files"][file]["columns"]

    @property
    def checksum(self) -> int:
        """Of the estimates. `diff` and `qtl` record it, to know the sample again."""
        file = EVENTS_FILE if self.has(EVENTS_FILE) else ISOFORMS_FILE
        return int(self.run["files"][file]["crc32"])

    def data(self, file: str) -> bytes:
        return read_part(self.folder, file, self.run["files"][file]).data

    def draws(self) -> Singles | None:
        """As `Result.draws`."""
        file = EVENT_DRAWS_FILE if self.has(EVENTS_FILE) else DRAWS_FILE
        entry = self.run["files"].get(file)
        return read_part(self.folder, file, entry).value() if entry else None

    def table(self, file: str, columns: Sequence[str], own: bool = True) -> pd.DataFrame:
        """With `own`, a cohort's sample gives the estimates from its own reads alone."""
        entry = self.run["files"][file]
        if missing := [name for name in columns if name not in entry["columns"]]:
            raise InputError(
                f"sample {self.name}: {self.folder / file} has no column {missing[0]}. Give a "
                "folder that this version of pyiso quant or pyiso psi wrote."
            )
        # Estimates that borrow from other samples are not independent, as the tests need them.
        sources = {
            f"own_{name}" if own and f"own_{name}" in entry["columns"] else name: name
            for name in columns
        }
        wanted = {name: entry["columns"][name] for name in sources}
        frame: pd.DataFrame = Stored(self.data(file), {**entry, "columns": wanted}).value()
        return frame.rename(columns=sources)


def sample_names(folder: Path) -> list[str]:
    """Those that are unfinished, or that the folder's job has not begun, too: to be refused."""
    names = {path.name for path in folder.glob("[!.]*") if _is_sample(path)}
    if (folder / PLAN_FILE).is_file():
        names.update(Plan.read(folder).samples)
    if not names:
        raise InputError(
            f"{folder}: there are no samples' results in this folder. Give the output folder of "
            "pyiso cohort, or of pyiso quant or pyiso psi with --samples."
        )
    return sorted(names)


def _is_sample(folder: Path) -> bool:
    try:
        return "library" in read_run(folder)
    except InputError:
        return (folder / MULTIQC_FILE).exists()


def open_results(folder: Path, names: Sequence[str]) -> list[SampleResult]:
    """Every sample's record, if they are all finished and can be compared."""
    results = open_alike(folder, names)
    _check_distinct(results)
    return results


def open_alike(folder: Path, names: Sequence[str]) -> list[SampleResult]:
    """Every sample's record, if they are all finished and were made in the same way."""
    if not folder.is_dir():
        raise InputError(
            f"{folder}: there is no such folder. Give the output folder of pyiso cohort, "
            "quant --samples or psi --samples."
        )
    if missing := [name for name in names if not (folder / name).is_dir()]:
        above = (folder / RUN_FILE).exists()
        raise InputError(
            f"{folder}: there is no result for the sample{'s' * (len(missing) > 1)} "
            f"{', '.join(missing)}. "
            + (
                "This is one result's folder: give the folder that holds one for each sample."
                if above
                else "Run pyiso quant, psi or cohort with this sheet, or correct the sheet."
            )
        )
    results = [_open(folder, name) for name in names]
    for other in results[1:]:
        _check_alike(results[0], other)
    return results


def _open(folder: Path, name: str) -> SampleResult:
    try:
        result = SampleResult(name, folder / name, read_run(folder / name))
    except InputError as error:
        raise InputError(f"sample {name}: {error}") from None
    has_table = any(map(result.has, (ISOFORMS_FILE, EVENTS_FILE)))
    if result.run["command"] in ("diff", "qtl", "consequences") or not has_table:
        raise InputError(
            f"sample {name}: {result.folder} is a result of pyiso {result.run['command']}. "
            "Give those of pyiso quant or pyiso psi."
        )
    return result


def _making(run: dict[str, Any]) -> dict[str, Any]:
    """What must be equal in results that are compared."""
    # An earlier release lacks the options that have been added since.
    parameters = {name: getattr(Settings, name) for name in LIBRARY_OPTIONS} | run.get(
        "parameters", {}
    )
    settings = {key: value for key, value in parameters.items() if key not in _FREE_PARAMETERS}
    if parameters.get("preset") in (None, *PRESETS):  # the others leave the inference alone
        settings["inference"] = (
            parameters.get("inference") or Settings(parameters.get("preset")).parts.inference
        )
    return {
        "commands": run["command"],
        "annotations": (run.get("annotation") or {}).get("digest"),
        "cohorts": (run.get("cohort") or {}).get("key"),
        "events": (run.get("events") or {}).get("digest"),
        **{f"settings of {key}": value for key, value in settings.items()},
        **{
            f"settings of {role}": "given" if run.get("inputs", {}).get(role) else "not given"
            for role in ("genome", "unmappable")
        },
    }


def _check_alike(one: SampleResult, other: SampleResult) -> None:
    first, second = _making(one.run), _making(other.run)
    for key in {**first, **second}:
        if first.get(key) != second.get(key):
            raise _unlike(one, other, f"{key} ({first.get(key)} and {second.get(key)})")


def mixed_models(runs: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A warning if these samples' records are of several versions of the model."""
    by_version: dict[int, list[str]] = {}
    for name, run in runs.items():
        by_version.setdefault(run.get("model", {}).get("version", 1), []).append(name)
    if len(by_version) < 2:
        return []
    listed = "; ".join(f"{list_names(by_version[at])} by version {at}" for at in sorted(by_version))
    return [
        f"The samples were estimated by different versions of pyiso's model ({listed}), so they "
        "differ for no biological reason. Run the earlier ones again, with --force."
    ]


def _origins(result: SampleResult) -> Iterator[tuple[object, str]]:
    """What no two samples have in common, and what it means if they do."""
    files = result.run.get("inputs", {}).get("alignments", [])
    sizes = [file["bytes"] for file in files]
    for file in files:
        if file["bytes"] is not None:
            yield (file["path"], file["bytes"], file["modified"]), f"the same file, {file['path']}"
    if sizes and None not in sizes:
        yield (*sorted(sizes), result.checksum), "copies of the same files"


def _check_distinct(results: list[SampleResult]) -> None:
    owners: dict[object, str] = {}
    for result in results:
        for origin, meaning in _origins(result):
            if (first := owners.setdefault(origin, result.name)) != result.name:
                raise InputError(
                    f"{result.folder.parent}: the samples {first} and {result.name} were made from "
                    f"{meaning}, so they are not two samples. Leave one out, or run it again on "
                    "its own reads."
                )


def _unlike(one: SampleResult, other: SampleResult, what: str) -> InputError:
    if "discover" in (one.run["command"], other.run["command"]):
        return InputError(
            f"{one.folder.parent}: the samples {one.name} and {other.name} have different "
            "isoforms, as results of discover do. Use `pyiso cohort`, which finds one set of "
            "isoforms for all the samples."
        )
    if what.startswith(("events ", f"rows in {EVENTS_FILE}")):
        return InputError(
            f"{one.folder.parent}: the samples {one.name} and {other.name} have different lists of "
            "events. Run `pyiso psi --novel --samples SHEET -a ANNOTATION -o DIR` with all of them "
            "in one sheet, which makes one list."
        )
    return InputError(
        f"{one.folder.parent}: the samples {one.name} and {other.name} were made with different "
        f"{what}. Run them again in the same way."
    )


def read_tables(
    results: list[SampleResult], file: str, columns: list[str], own: bool = True
) -> Iterator[pd.DataFrame]:
    """Each sample's table. The first column, an id, must be the same in all."""
    ids = None
    for result in results:
        table = result.table(file, columns, own) if result.has(file) else None
        if table is None or not (ids is None or table[columns[0]].equals(ids)):
            raise _unlike(results[0], result, f"rows in {file}")
        ids = table[columns[0]]
        yield table
