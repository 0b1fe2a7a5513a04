"""The files that `simulate` and `design` are given."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats
from pyiso.commands.simulate.abundances import by_transcript, read_abundances
from pyiso.commands.simulate.pilot import Pilot
from pyiso.inputs.paths import PathLike, Paths, by_role, describe_input, in_role
from pyiso.results.folder import RUN_FILE
from pyiso.sample.journal import Journal


class Inputs:
    def __init__(self, annotation: Paths, **optional: PathLike | None) -> None:
        self.paths = by_role({"annotation": annotation or (), **optional})
        self.annotations = in_role(self.paths, "annotation")
        if "pilot" in self.paths:  # the file, so that a result in its place is seen to replace it
            self.paths["pilot"] /= RUN_FILE

    @cached_property
    def pilot(self) -> Pilot | None:
        return Pilot.open(self.paths["pilot"].parent) if "pilot" in self.paths else None

    def abundances(self, annotation: Annotation, journal: Journal) -> Floats | None:
        """The table's TPM, or else the pilot's."""
        if table := self.paths.get("abundances"):
            return by_transcript(read_abundances(table), annotation, table, journal)
        if self.pilot:
            return by_transcript(self.pilot.column("tpm"), annotation, self.pilot.folder, journal)
        return None

    def describe(self) -> dict[str, Any]:
        return {role: describe_input(path) for role, path in self.paths.items()}
