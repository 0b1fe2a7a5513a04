"""What a user can choose, and the parts of the engine that each preset stands for."""

from dataclasses import MISSING, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

from pyiso.errors import UsageError

INFERENCES = ("auto", "em", "laplace", "mh", "gibbs", "mh-gibbs", "importance")
EVENT_INFERENCES = ("auto", "mh-gibbs")
EVENT_PRESETS = ("miso",)
DISCOVERY_PRESETS = ("aide",)
COHORT_PRESETS = ("biisq",)
DEFAULT_P_VALUE, DEFAULT_FDR = 0.01, 0.2  # for discovery
STRANDEDNESS = ("auto", "unstranded", "forward", "reverse")
LONGEST_FRAGMENT = 1500
MOST_DRAWS = 10_000
SEEDS = (int, 0, 2**64 - 1)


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
    fitted_ends: bool = True  # and a rate of unspliced fragments for each intron
    overdispersion: bool = True  # allow for coverage that is more uneven than the model


_PLAIN = Parts(trim=0, bias="none", background=False, fitted_ends=False, overdispersion=False)
_PRESETS = {
    "casper": replace(
        _PLAIN, inference="mh", concentration=2, bias="product-limit", lengths_first=True
    ),
    "miso": replace(_PLAIN, inference="mh-gibbs", length_shape="normal", reads_are_fragments=True),
    "jiang-wong": replace(_PLAIN, inference="importance", one_mate=True, reads_are_fragments=True),
}
PRESETS = tuple(_PRESETS)


class Option(NamedTuple):
    """What a field of `Settings` accepts, and how the command line offers it."""

    help: str = ""  # with this, it is among the library's options of every command that reads BAM
    choices: tuple[str | None, ...] = ()
    number: tuple[type, float, float] | None = None  # int or float, the lowest and the highest
    metavar: str | None = None
    reading: bool = False  # it goes to `record_filter` in csrc/reads/record.cpp


def option(default: Any = MISSING, help: str = "", **details: Any) -> Any:
    return field(default=default, metadata={"option": Option(help, **details)})


def options_of(settings: Any) -> dict[str, Option]:
    return {one.name: one.metadata["option"] for one in fields(settings) if one.metadata}


class CheckedSettings:
    """The base of a frozen dataclass whose fields are made by `option`."""

    def __post_init__(self) -> None:
        """Also makes plain Python numbers of NumPy's. None passes where the type allows it."""
        for name, declared in options_of(self).items():
            value = getattr(self, name)
            if declared.choices:
                check_choice(name, value, declared.choices)
            is_left_out = value is None and "None" in str(type(self).__annotations__[name])
            if declared.number and not is_left_out:
                object.__setattr__(self, name, _check_number(name, value, *declared.number))


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """The options of quant, psi, discover and cohort. docs/contributing.md says how to add one."""

    preset: str | None = option(None, choices=(None, *PRESETS))
    inference: str | None = option(None, choices=(None, *INFERENCES))
    draws: int = option(0, number=(int, 0, MOST_DRAWS))
    strandedness: str = option("auto", "dUTP libraries are reverse", choices=STRANDEDNESS)
    fragment_mean: float | None = option(
        None,
        "the mean fragment length, which single-end reads cannot show",
        number=(float, 20, LONGEST_FRAGMENT),
        metavar="BASES",
    )
    fragment_sd: float | None = option(
        None, "its standard deviation", number=(float, 1, LONGEST_FRAGMENT), metavar="BASES"
    )
    bias: bool = option(True, "assume that coverage is even")
    overhang: int | None = option(
        None,
        "how far a read must run past a splice site to count; default: 5, 1 in a preset",
        number=(int, 1, 30),
        metavar="BASES",
    )
    skip_duplicates: bool = option(False, "leave out records marked as duplicates", reading=True)
    skip_wasp_failed: bool = option(
        False, "leave out records that failed STAR's WASP filter", reading=True
    )
    concentration: float | None = option(None, number=(float, 0.01, 1e6))
    seed: int = option(0, number=SEEDS)
    infer_genes: bool = True
    path_counts: bool = False
    stated_strandedness: tuple[str, ...] = ()  # by a sheet, for each of one sample's files

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.draws and self.parts.inference == "em":
            raise UsageError("inference 'em' gives no draws. Leave out one of the two.")
        if self.concentration is not None and self.parts.inference == "auto":
            raise UsageError(
                "concentration is that of a Dirichlet prior, and inference 'auto' learns a sparse "
                "prior from the sample. Choose a preset or another inference, or leave it out."
            )
        if self.parts.inference == "em" and (self.concentration or 1) < 1:
            raise UsageError(
                "inference 'em' finds the posterior's mode, and there is none with a concentration "
                "under 1. Raise it, or choose a sampler."
            )

    @property
    def reading(self) -> dict[str, float]:
        """The options that choose among a file's records."""
        return {name: getattr(self, name) for name in READING}

    @property
    def parts(self) -> Parts:
        parts = _PRESETS[self.preset] if self.preset else Parts()
        return replace(
            parts,
            inference=self.inference or parts.inference,
            concentration=self.concentration or parts.concentration,
            trim=parts.trim if self.overhang is None else self.overhang - 1,
            bias=parts.bias if self.bias else "none",
            reads_are_fragments=parts.reads_are_fragments and self.fragment_mean is None,
        )


LIBRARY_OPTIONS = {name: one for name, one in options_of(Settings).items() if one.help}
READING = tuple(name for name, one in LIBRARY_OPTIONS.items() if one.reading)


def _check_number(name: str, value: Any, kind: type, low: float, high: float) -> Any:
    is_number = isinstance(value, Integral if kind is int else Real)
    if not is_number or not low <= value <= high:
        noun = "a whole number" if kind is int else "a number"
        raise UsageError(f"{name} must be {noun} from {low} to {high}, not {value!r}")
    return kind(value)


def check_choice(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    if value not in choices:
        names = ", ".join(choice for choice in choices if choice)
        raise UsageError(f"{name} must be one of {names}, not {value!r}")
