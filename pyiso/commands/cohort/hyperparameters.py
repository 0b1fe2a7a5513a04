"""The hyperparameters of `cohort --preset biisq`, as users give them."""

from collections.abc import Mapping
from numbers import Real

from pyiso.errors import UsageError

NAMES = ("alpha", "omega", "eta", "r", "s", "epsilon")

_RANGE, _RANGE_OF_EPSILON = (0.01, 1e4), (1e-12, 0.1)


def parse_hyperparameters(given: object) -> dict[str, float]:
    """From a mapping, or from text such as "alpha=100,eta=50". The order is that of NAMES."""
    if isinstance(given, str):
        pairs = [item.partition("=")[::2] for item in given.split(",")]
    elif isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        raise UsageError(f"hyperparameters must be like alpha=100,eta=50, not {given!r}")
    values: dict[str, float] = {}
    for word, value in pairs:
        if (name := str(word).strip().lower()) not in NAMES:
            raise UsageError(
                f"{word!r} is not a hyperparameter. Give any of {', '.join(NAMES)}, as in "
                "alpha=100,eta=50."
            )
        if name in values:
            raise UsageError(f"the hyperparameter {name} is given twice")
        values[name] = _check(name, value)
    return {name: values[name] for name in NAMES if name in values}


def format_hyperparameters(values: Mapping[str, float]) -> str:
    return ",".join(f"{name}={value}" for name, value in values.items())


def _check(name: str, value: object) -> float:
    low, high = _RANGE_OF_EPSILON if name == "epsilon" else _RANGE
    try:
        if isinstance(value, str | Real) and low <= float(value) <= high:
            return float(value)
    except ValueError:
        pass
    raise UsageError(
        f"the hyperparameter {name} must be a number from {low:g} to {high:g}, not {value!r}"
    )
