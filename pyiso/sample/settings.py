"""What a user can choose, and the parts of the engine that each preset stands for."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from pyiso.errors import UsageError

INFERENCES = ("auto", "em", "laplace", "mh", "gibbs", "mh-gibbs", "importance")
EVENT_INFERENCES = ("auto", "mh-gibbs")
EVENT_PRESETS = ("miso",)
DISCOVERY_PRESETS = ("aide",)
COHORT_PRESETS = ("biisq",)
DEFAULT_P_VALUE = 0.01  # for discovery
STRANDEDNESS = ("auto", "unstranded", "forward", "reverse")
LONGEST_FRAGMENT = 1500
MOST_DRAWS = 10_000


@dataclass(frozen=True)
class Parts:
    """One choice for each exchangeable part of the engine."""

    inference: str = "auto"
    concentration: float | None = None  # of the Dirichlet prior; None for the kernel's own
    trim: int = 4  # bases ignored at each end of a read
    one_mate: bool = False  # use one read of each pair
    sparse_annotation: bool = False  # it holds only some exons, as a file of events does
    length_shape: str = "free"
    reads_are_fragments: bool = False  # a single read's fragment is as long as the read
    lengths_first: bool = False  # casper's order of drawing a fragment's length and start
    bias: str = "fitted"  # or "product-limit", or "none"
    background: bool = True
    misfit: bool = True  # allow for coverage that is lumpier than the model


_PLAIN = Parts(trim=0, bias="none", background=False, misfit=False)
_PRESETS = {
    "casper": replace(
        _PLAIN, inference="mh", concentration=2, bias="product-limit", lengths_first=True
    ),
    "miso": replace(_PLAIN, inference="mh-gibbs", length_shape="normal", reads_are_fragments=True),
    "jiang-wong": replace(_PLAIN, inference="importance", one_mate=True, reads_are_fragments=True),
}
PRESETS = tuple(_PRESETS)


class CheckedSettings:
    def _check_number(self, name: str, kind: type, low: float, high: float) -> None:
        """Also makes a plain Python number of a NumPy one."""
        value = getattr(self, name)
        is_number = isinstance(value, Integral if kind is int else Real)
        if not is_number or not low <= value <= high:
            noun = "a whole number" if kind is int else "a number"
            raise UsageError(f"{name} must be {noun} from {low} to {high}, not {value!r}")
        object.__setattr__(self, name, kind(value))


@dataclass(frozen=True)
class Settings(CheckedSettings):
    preset: str | None = None
    inference: str | None = None
    draws: int = 0
    overhang: int | None = None
    strandedness: str = "auto"
    fragment_mean: float | None = None
    fragment_sd: float | None = None
    bias: bool = True
    skip_duplicates: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("preset", self.preset, (None, *PRESETS))
        check_choice("inference", self.inference, (None, *INFERENCES))
        check_choice("strandedness", self.strandedness, STRANDEDNESS)
        self._check_number("draws", int, 0, MOST_DRAWS)
        self._check_number("seed", int, 0, 2**64 - 1)
        if self.overhang is not None:
            self._check_number("overhang", int, 1, 30)
        if self.fragment_mean is not None:
            self._check_number("fragment_mean", float, 20, LONGEST_FRAGMENT)
        if self.fragment_sd is not None:
            self._check_number("fragment_sd", float, 1, LONGEST_FRAGMENT)
        if self.draws and self.parts.inference == "em":
            raise UsageError("inference 'em' gives no draws. Leave out one of the two.")

    @property
    def parts(self) -> Parts:
        parts = _PRESETS[self.preset] if self.preset else Parts()
        return replace(
            parts,
            inference=self.inference or parts.inference,
            trim=parts.trim if self.overhang is None else self.overhang - 1,
            bias=parts.bias if self.bias else "none",
            reads_are_fragments=parts.reads_are_fragments and self.fragment_mean is None,
        )


def check_choice(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    if value not in choices:
        names = ", ".join(choice for choice in choices if choice)
        raise UsageError(f"{name} must be one of {names}, not {value!r}")
