"""Text in a result's tables that a spreadsheet would take for a formula."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pyiso.inputs.names import list_names
from pyiso.results.parts import Derived, Part, Table

_FORMULA = re.compile(r"\n([=+@-].+)")


def formula_warning(parts: Iterable[Part | Derived]) -> str | None:
    """Ids are written as they were given, since other programs join tables by them."""
    cells = (cell for texts in _texts(parts) for cell in _FORMULA.findall("\n" + "\n".join(texts)))
    if not (formulas := list(dict.fromkeys(cells))):
        return None
    return (
        f"A spreadsheet would take some ids or names for formulas: {list_names(formulas)}. Import "
        "the tables' columns as text, and do not open them directly."
    )


def _texts(parts: Iterable[Part | Derived]) -> Iterator[Iterable[str]]:
    columns: dict[int, list[str]] = {}  # several tables share their ids
    for part in parts:
        if not isinstance(part, Derived):
            yield part.layout().get("columns", ())
        if isinstance(part, Table):
            columns |= {id(one): one for one in part.columns.values() if isinstance(one, list)}
    yield from columns.values()
