from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pyiso._core.events import Events
from pyiso._core.sample import Sample

_Floats = NDArray[np.float64]

class EventEstimates:
    @property
    def fragments(self) -> float:
        """How many count for at least one event."""
    def by_event(self) -> dict[str, _Floats]:
        """Its forms, flag (1 unconverged, 2 rare), analytic estimates and counts."""
    def by_form(self) -> dict[str, _Floats]:
        """psi, its bounds and its SD, for all forms of one event after another."""
    def by_transcript(self) -> dict[str, _Floats]:
        """From whole isoforms: each host's count, psi and psi_sd, with its grafts."""
    def draws(self, count: int) -> NDArray[np.float32]:
        """By draw: each event's psi, and then that of each form of the events with over two."""
    def classes(self, index: int) -> dict[str, float]:
        """An event's fragments by the forms that they fit: "10" is the first of two alone."""
    def likelihoods(self) -> _Floats:
        """Rows of an event's index, then a term of EventEstimate::likelihood."""

def from_isoforms(
    events: Events, hosts: Sequence[int], sample: Sample, inference: str, *, draws: int, seed: int
) -> EventEstimates: ...
def alone(
    events: Events, sample: Sample, *, junctions: bool, sampler: bool, draws: int, seed: int
) -> EventEstimates: ...
