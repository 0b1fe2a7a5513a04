"""A finished sample, as the pattern for a library that has not been made."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyiso.errors import InputError
from pyiso.results.folder import read_part, read_run
from pyiso.results.result import ISOFORMS_FILE


@dataclass(frozen=True)
class Pilot:
    folder: Path
    run: dict[str, Any]

    @staticmethod
    def open(folder: Path) -> Pilot:
        run = read_run(folder)
        if not {"library", "fragments", "model"} <= run.keys() or ISOFORMS_FILE not in run["files"]:
            sample = min(folder.glob(f"[!.]*/{ISOFORMS_FILE}"), default=None)
            remedy = f"one sample's, such as {sample.parent}" if sample else "one of pyiso quant"
            raise InputError(
                f"{folder}: this is a result of pyiso {run['command']}, and a pilot must be one "
                f"sample's isoforms. Give {remedy}."
            )
        if "long_reads" in run["library"]:
            raise InputError(
                f"{folder}: this sample has long reads, and only short ones are simulated. Give a "
                "pilot of short reads alone."
            )
        pilot = Pilot(folder, run)
        if not pilot.run["fragments"]["fates"]["assigned"]:
            raise InputError(
                f"{folder}: no fragment was assigned to an isoform. Give another pilot."
            )
        return pilot

    @property
    def modelled_fragments(self) -> int:
        """Those of the kinds that are simulated."""
        fates = self.run["fragments"]["fates"]
        return int(fates["assigned"] + fates["pre_mrna"])

    def column(self, name: str) -> dict[str, float]:
        """Of its isoforms, by id."""
        table = read_part(self.folder, ISOFORMS_FILE, self.run["files"][ISOFORMS_FILE]).value()
        return dict(zip(table["transcript_id"], table[name], strict=True))
