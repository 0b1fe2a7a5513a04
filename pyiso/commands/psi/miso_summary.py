"""MISO's `.miso_summary`: a row for each event that has an estimate."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from pyiso._core.events import Events
from pyiso._core.psi import EventEstimates

COLUMNS = (
    "event_name",
    "miso_posterior_mean",
    "ci_low",
    "ci_high",
    "isoforms",
    "counts",
    "assigned_counts",
    "chrom",
    "strand",
    "mRNA_starts",
    "mRNA_ends",
)


def format_summary(events: Events, found: EventEstimates) -> bytes:
    return "".join("\t".join(row) + "\n" for row in (COLUMNS, *_rows(events, found))).encode()


def _rows(events: Events, found: EventEstimates) -> Iterator[Sequence[str]]:
    shares = {name: values.tolist() for name, values in found.by_form().items()}
    ends = np.cumsum(found.by_event()["forms"]).astype(int).tolist()
    for index, (name, start, end) in enumerate(zip(events.ids, [0, *ends], ends, strict=False)):
        if np.isnan(shares["psi"][start]):
            continue
        contig, strand, forms = events.event(index)
        shown = slice(start, start + 1 if len(forms) == 2 else end)
        classes = {fitted: round(count) for fitted, count in found.classes(index).items()}
        assigned = _assign(classes, shares["psi"][start:end])
        yield (
            name,
            *(
                ",".join(f"{value:.2f}" for value in shares[column][shown])
                for column in ("psi", "psi_low", "psi_high")
            ),
            ",".join(
                "'"
                + "_".join(f"{contig}:{left + 1}:{right}:{strand}" for left, right in exons)
                + "'"
                for exons in forms
            ),
            ",".join(f"({','.join(fitted)}):{count}" for fitted, count in sorted(classes.items())),
            ",".join(f"{form}:{count}" for form, count in enumerate(assigned)),
            contig,
            strand,
            ",".join(str(exons[0][0] + 1) for exons in forms),
            ",".join(str(exons[-1][1]) for exons in forms),
        )


def _assign(classes: Mapping[str, int], psi: Sequence[float]) -> list[int]:
    """The expected reads of each form, rounded so that they add up to all of them."""
    expected = [0.0] * len(psi)
    for fitted, count in classes.items():
        weights = [(share + 1e-9) * (fits == "1") for share, fits in zip(psi, fitted, strict=True)]
        for form, weight in enumerate(weights):
            expected[form] += count * weight / sum(weights)
    totals = [round(sum(expected[:form])) for form in range(len(psi) + 1)]
    return [after - before for before, after in pairwise(totals)]
