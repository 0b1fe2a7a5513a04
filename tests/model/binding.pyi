from collections.abc import Mapping, Sequence

from pyiso._core.paths import PathCounter, Reference

_Runs = tuple[tuple[int, int], ...]
_Range = tuple[int, int]  # both ends included
_Curve = Mapping[str, Sequence[float]]  # "knots" and "values"
# The kind, whether read 1 is reversed, the left and right chains, and the known length: see
# csrc/paths/path.hpp.
_Path = tuple[str, bool, _Runs, _Runs, int]

def take_paths(counter: PathCounter) -> dict[_Path, int]:
    """Empties `counter`. Multi-mappers whose alignments differ in their paths are not counted."""

def product_limit(values: Sequence[float], limits: Sequence[float]) -> list[float]: ...

class Molecule:
    """`lengths` weighs each fragment length from 0, and `start_weights` each base or none."""

    def __init__(
        self,
        length: int,
        lengths: Sequence[float],
        start_weights: Sequence[float],
        *,
        reversed: bool,
        lengths_first: bool,
        tolerance: float = 0,
    ) -> None: ...
    @property
    def effective_length(self) -> float: ...
    def mean_weight(self, starts: _Range) -> float: ...
    def mass(self, starts: _Range, ends: _Range, lengths: _Range) -> float: ...

class LocusModel:
    """A locus's isoforms under a given library and bias, in the order of `Reference.loci`."""

    def __init__(
        self,
        reference: Reference,
        locus: int,
        lengths: Sequence[float],
        *,
        read_length: int,
        trim: int,
        sense: float,
        lengths_first: bool = False,
        position: str = "uniform",
        position_curves: Sequence[_Curve] = (),
        gc_curve: _Curve | None = None,
    ) -> None: ...
    @property
    def effective_lengths(self) -> list[float]: ...
    def masses(self, path: _Path) -> list[float]:
        """By isoform: the path's probability, times the effective length."""
