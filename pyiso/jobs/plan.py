"""The record of a sheet's job, which tells `merge` what its folder should hold.

Every shard writes the same record, in one step, so shards need no locks. The job that started last
is the folder's. Whether a sample belongs to it is judged by the sample's own run.json.
"""

from __future__ import annotations

import hashlib
import json
import shlex
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

from pyiso.errors import InputError, UsageError
from pyiso.inputs.paths import describe_input, role_of
from pyiso.inputs.sheet import PLAN_FILE, Sample, read_sheet
from pyiso.jobs.shard import Shard
from pyiso.results.file import write_file
from pyiso.results.folder import FORMAT_VERSION, RUN_FILE
from pyiso.results.result import load
from pyiso.sample.settings import Settings

_File: TypeAlias = dict[str, Any]  # as `describe_input` gives it

_DEFAULTS = {**asdict(Settings()), "borrow": True, "miso_summary": False}


@dataclass(frozen=True)
class Plan:
    format_version: int
    version: str
    command: str
    parameters: dict[str, Any]
    references: dict[str, _File]
    sheet: _File
    samples: dict[str, list[_File]]  # in the sheet's order
    shards: int | None
    force: bool

    def check_shardable(self) -> None:
        for file in chain([self.sheet], self.references.values(), *self.samples.values()):
            if _is_pipe(file):
                raise UsageError(
                    f"{file['path']} is a pipe, so nothing would tell that all shards have read "
                    "the same. Give a file."
                )

    @staticmethod
    def read(folder: Path) -> Plan:
        """The folder's job, with its inputs as they are now, or as they were if they are gone."""
        path = folder / PLAN_FILE
        if not path.is_file():
            lack = f"{PLAN_FILE}, so no job has started here" if folder.is_dir() else "such folder"
            raise InputError(
                f"{folder}: there is no {lack}. Give the output folder of a pyiso command that was "
                "run with --samples."
            )
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: a later pyiso wrote this. Upgrade pyiso.")
            return Plan(**stored)._checked()._refreshed()
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}. Try again.") from None
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise InputError(f"{path}: this is damaged. Run any shard of the job again.") from None

    def write(self, folder: Path) -> None:
        path, text = folder / PLAN_FILE, (json.dumps(asdict(self), indent=2) + "\n").encode()
        with suppress(OSError):
            if path.is_file() and path.read_bytes() == text:
                return
        write_file(path, [text], force=True)

    @cached_property
    def pool(self) -> str | None:
        """Where each sample's result depends on the others' reads, a digest of all their files."""
        if not self.parameters.get("novel"):
            return None
        return digest({name: sorted(map(_stamp, files)) for name, files in self.samples.items()})

    def inputs(self, sample: str) -> dict[str, Any]:
        """As the sample's run.json has them."""
        return {"alignments": self.samples[sample], **self.references}

    def reads_a_pipe(self, sample: str) -> bool:
        return any(map(_is_pipe, [*self.samples[sample], *self.references.values()]))

    def fault(self, folder: Path, sample: str) -> str | None:
        """What keeps `folder / sample` from being this job's result, if anything does."""
        try:
            run = load(folder / sample).run
            found = _making(run["command"], run["version"], run["parameters"], run["inputs"])
        except (InputError, KeyError, TypeError):
            return "is damaged" if (folder / sample / RUN_FILE).exists() else "is not finished"
        wanted = _making(self.command, self.version, self.parameters, self.inputs(sample))
        if found["command"] != self.command:
            return f"is a result of pyiso {found['command']}"
        changed = [name for name in {**wanted, **found} if found.get(name) != wanted.get(name)]
        if not changed and run.get("pool") != self.pool:
            return "has the events of other samples than the sheet's"
        ways = dict.fromkeys(
            _difference(name, found.get(name), wanted.get(name)) for name in changed
        )
        return f"was made {' and '.join(ways)}" if ways else None

    def incomplete(
        self, folder: Path, faults: Mapping[int, str], occupied: Collection[int], after: str = ""
    ) -> InputError:
        """The error that names `faults`, and the commands that mend them.

        Its keys are places in the list that the shards share. Those in `occupied` need force.
        """
        lines = [f"{folder}: the job is not complete, so nothing was written."]
        places = range(max(faults) + 1)
        count = self.shards or 1
        for shard in sorted({Shard.holding(place, count) for place in faults}):
            own = [place for place in shard.take(places) if place in faults]
            label = f"shard {shard}: " if self.shards else ""
            lines += [f"  {label}{faults[place]}" for place in own]
            force = any(place in occupied for place in own)
            lines.append(f"    {self._command_line(folder, shard if self.shards else None, force)}")
        lines.append(" ".join(filter(None, ["Run each command.", after, "Then merge again."])))
        return InputError("\n".join(lines))

    def _command_line(self, folder: Path, shard: Shard | None, force: bool) -> str:
        """For a shell, in any working directory."""
        words = ["pyiso", self.command, "--samples", self.sheet["path"]]
        for role, file in self.references.items():
            words += [f"--{role_of(role)}", file["path"]]
        for name, value in self.parameters.items():
            if value != _DEFAULTS.get(name):
                words += _option(name.replace("_", "-"), value)
        words += ["--output", str(folder.absolute()), *(["--shard", str(shard)] if shard else [])]
        return shlex.join([*words, *["--force"] * force])

    def _checked(self) -> Plan:
        counted = self.shards is None or (isinstance(self.shards, int) and self.shards > 0)
        known = self.command in ("quant", "psi", "discover", "cohort")
        if not (counted and known and self.samples and self.parameters.keys()):
            raise ValueError
        return self

    def _refreshed(self) -> Plan:
        sheet = _now(self.sheet)
        if sheet == self.sheet:
            samples = {name: list(map(_now, files)) for name, files in self.samples.items()}
        else:
            samples = describe_samples(read_sheet(Path(sheet["path"])))
        references = {role: _now(file) for role, file in self.references.items()}
        return replace(self, sheet=sheet, samples=samples, references=references)


def describe_samples(samples: Sequence[Sample]) -> dict[str, list[_File]]:
    return {sample.name: describe_alignments(sample) for sample in samples}


def describe_alignments(sample: Sample) -> list[_File]:
    stated = {path: {"strandedness": value} for path, value in sample.strandedness.items()}
    return [describe_input(path) | stated.get(path, {}) for path in sample.alignments]


def digest(value: object) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _is_pipe(file: _File) -> bool:
    """Nothing tells whether one has changed."""
    return file["bytes"] is None


def _now(file: _File) -> _File:
    path = Path(file["path"])
    return file | describe_input(path) if path.is_file() and not _is_pipe(file) else file


def _making(
    command: str, version: str, parameters: Mapping[str, Any], inputs: Mapping[str, Any]
) -> dict[str, Any]:
    """All that decides a sample's result."""
    return {
        "command": command,
        "pyiso version": version,
        **{name: value for name, value in parameters.items() if name != "threads"},
        # An earlier release lacks the options that have been added since.
        **{name: value for name, value in _DEFAULTS.items() if name not in parameters},
        **{role: _stamp(file) for role, file in inputs.items() if role != "alignments"},
        "alignments": list(map(_stamp, inputs["alignments"])),
    }


def _difference(name: str, then: object, now: object) -> str:
    """How a result was made, in the command line's words, for one entry of `_making`."""
    if name == "pyiso version":
        return f"by pyiso {then}"
    is_file = name == "alignments" or isinstance(then or now, tuple)
    if is_file and ((then and now) or role_of(name) != name):
        return f"before its {role_of(name)} changed"
    option = name.replace("_", "-")
    if isinstance(then, bool) or isinstance(now, bool):
        is_default = bool(then) == bool(_DEFAULTS.get(name))
        flag = _option(option, not _DEFAULTS.get(name))[0]
        return f"{'without' if is_default else 'with'} {flag}"
    if then is None or now is None:
        return f"{'without' if then is None else 'with'} --{option}"
    return f"with another --{option} ({then}, not {now})"


def _stamp(file: _File) -> tuple[Any, ...]:
    """Moving a file's folder, or mounting it elsewhere, does not change this."""
    stated = [file["strandedness"]] if "strandedness" in file else []
    return Path(file["path"]).name, file["bytes"], file["modified"], *stated


def _option(name: str, value: object) -> list[str]:
    if isinstance(value, bool):
        return [f"--{name}" if value else f"--no-{name}"]
    return [f"--{name}", str(value)]
