"""What a call of quant, psi, discover or cohort asks for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pyiso._version import __version__
from pyiso.inputs.paths import as_path, describe_input
from pyiso.inputs.sheet import Sample
from pyiso.jobs.plan import Plan, describe_samples
from pyiso.jobs.run_record import choose_threads
from pyiso.jobs.shard import Shard
from pyiso.progress import Progress, no_progress
from pyiso.results.folder import FORMAT_VERSION
from pyiso.sample.settings import Settings

_REFERENCE_ROLES = ("annotation", "events", "genome")


@dataclass(frozen=True)
class Request:
    command: str
    settings: Settings
    parameters: dict[str, Any]  # all that bears on the result, by the names of the arguments
    references: dict[str, Path]  # the files that all samples share, by role
    sheet: Path | None
    output: Path | None
    force: bool
    shard: Shard | None
    threads: int
    progress: Progress

    @staticmethod
    def of(command: str, arguments: Mapping[str, Any], **own: Any) -> Request:
        """Check the arguments that these commands have in common.

        `arguments` is the command's `locals()`. `own` are the parameters that it has checked
        itself, and that are not the engine's Settings.
        """

        def path(name: str) -> Path | None:
            return None if arguments.get(name) is None else as_path(arguments[name], name)

        names = [field.name for field in fields(Settings)]
        names = [name for name in names if name in arguments and name not in own]
        settings = Settings(**{name: arguments[name] for name in names})
        checked = {name: getattr(settings, name) for name in names}
        return Request(
            command=command,
            settings=settings,
            parameters={**own, **checked, "infer_genes": arguments["infer_genes"]},
            references={role: file for role in _REFERENCE_ROLES if (file := path(role))},
            sheet=path("samples"),
            output=path("output"),
            force=bool(arguments["force"]),
            shard=None if arguments["shard"] is None else Shard.parse(arguments["shard"]),
            threads=choose_threads(arguments["threads"]),
            progress=arguments["progress"] or no_progress,
        )

    def plan(self, samples: Sequence[Sample]) -> Plan:
        """The record of the job on these samples of the sheet."""
        assert self.sheet is not None
        plan = Plan(
            format_version=FORMAT_VERSION,
            version=__version__,
            command=self.command,
            parameters=self.parameters,
            references={role: describe_input(path) for role, path in self.references.items()},
            sheet=describe_input(self.sheet),
            samples=describe_samples(samples),
            shards=self.shard.count if self.shard else None,
            force=self.force,
        )
        if self.shard:
            plan.check_shardable()
        return plan
