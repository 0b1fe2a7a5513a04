"""The designs to be tried, and the tables of their forecasts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pyiso.arrays import Floats
from pyiso.commands.design import DEPTHS, ENOUGH_GENES, FRAGMENT_MEANS, READ_LENGTHS
from pyiso.commands.design.forecast import Forecaster
from pyiso.commands.simulate import LAYOUTS
from pyiso.commands.simulate.library import Library, LibraryOptions
from pyiso.commands.simulate.parallel import in_order
from pyiso.commands.simulate.pilot import Pilot
from pyiso.commands.simulate.tables import label_isoforms, share_of_gene
from pyiso.errors import UsageError
from pyiso.sample.journal import Journal

AXES = ("layout", "read_length", "fragment_mean", "fragments")
_MOST_DESIGNS = 1000


def choose_axes(given: Mapping[str, Any], pilot: Pilot | None) -> dict[str, list[Any]]:
    """The checked values of each of AXES. `given` has one, several or None for each."""
    means = [round(pilot.run["library"]["fragment_length"]["mean"])] if pilot else FRAGMENT_MEANS
    axes = {}
    for name, default in zip(AXES, (LAYOUTS, READ_LENGTHS, means, DEPTHS), strict=True):
        values: Any = default if given[name] is None else given[name]
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        checked = {getattr(LibraryOptions(**{name: value}), name) for value in values}
        if not checked or None in checked:
            raise UsageError(f"{name} must be one value or several, not {given[name]!r}")
        axes[name] = sorted(checked)
    if (count := np.prod(list(map(len, axes.values())))) > _MOST_DESIGNS:
        raise UsageError(f"that makes {count:,} designs, and the most is {_MOST_DESIGNS:,}")
    return axes


class Grid:
    def __init__(
        self, axes: Mapping[str, Sequence[Any]], options: LibraryOptions, pilot: Pilot | None
    ) -> None:
        self.designs = [dict(zip(AXES, values, strict=True)) for values in product(*axes.values())]
        self.libraries = [
            Library.choose(replace(options, **design), pilot).without_gc()
            for design in self.designs
        ]
        self.base = Library.choose(options, pilot).without_gc()
        self._depths = len(axes["fragments"])  # the axis that changes fastest

    def forecast(
        self, forecaster: Forecaster, threads: int, journal: Journal
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables of isoforms and of genes, design by design."""
        study, genes = forecaster.study, forecaster.genes
        with journal.stage("informative", "Counting informative fragments"):
            setups = self.libraries[:: self._depths]
            shares = list(in_order(forecaster.informative_shares, setups, threads))

        rows = np.concatenate([study.isoforms[gene] for gene in genes])
        labels = pd.DataFrame(label_isoforms(study.annotation))
        labels = labels.assign(tpm=study.tpm, psi=share_of_gene(study.tpm, study.genes)).iloc[rows]
        isoform_tables, gene_tables = [], []
        with journal.stage("widths", "Rehearsing the designs"):
            for at, widths in enumerate(in_order(forecaster.widths, self.libraries, threads)):
                counts = study.expected_counts(self.libraries[at])
                isoforms = labels.assign(
                    **self.designs[at], count=counts[rows], psi_width=widths[rows]
                )
                isoform_tables.append(isoforms)
                gene_tables.append(_by_gene(isoforms, shares[at // self._depths][genes]))
                journal.advance((at + 1) / len(self.designs))
        return pd.concat(isoform_tables), pd.concat(gene_tables)


def _by_gene(isoforms: pd.DataFrame, shares: Floats) -> pd.DataFrame:
    genes = isoforms.groupby(["gene_id", "gene_name"], sort=False).agg(
        isoforms=("transcript_id", "size"),
        tpm=("tpm", "sum"),
        **{name: (name, "first") for name in AXES},
        count=("count", "sum"),
        psi_width=("psi_width", "max"),
    )
    return genes.reset_index().assign(informative_share=shares[:, 0], assignable_share=shares[:, 1])


def by_design(genes: pd.DataFrame, target_width: float) -> pd.DataFrame:
    """A gene with no reads counts as having the width 1."""
    widths = genes["psi_width"].fillna(1)
    genes = genes.assign(psi_width=widths, on_target=widths <= target_width)
    medians = ("count", "psi_width", "informative_share", "assignable_share")
    designs = genes.groupby(list(AXES), sort=False).agg(
        **{name: (name, "median") for name in medians}, share_on_target=("on_target", "mean")
    )
    designs = designs.reset_index()
    reads = designs["fragments"] * np.where(designs["layout"] == "paired", 2, 1)
    designs.insert(len(AXES), "bases", reads * designs["read_length"])
    # If none has enough genes on target: the most, and if that is none, the narrowest intervals.
    reached = designs["share_on_target"].clip(upper=ENOUGH_GENES)
    best = np.lexsort([designs["psi_width"], designs["bases"] * (reached > 0), -reached])[0]
    return designs.assign(recommended=designs.index == best)
