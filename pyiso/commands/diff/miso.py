"""MISO's .miso_bf table, from two samples' .miso_summary and their comparison."""

from __future__ import annotations

import csv
import io

from pyiso.arrays import Floats
from pyiso.commands.diff.results import Features
from pyiso.commands.diff.shares import Findings
from pyiso.jobs.samples import SampleResult
from pyiso.results.result import MISO_SUMMARY_FILE

_ESTIMATE = {"posterior_mean": "miso_posterior_mean", "ci_low": "ci_low", "ci_high": "ci_high"}
_COUNTS = ("counts", "assigned_counts")
_PLACE = ("chrom", "strand", "mRNA_starts", "mRNA_ends")
_COLUMNS = [
    "event_name",
    *(f"sample{number}_{name}" for number in (1, 2) for name in _ESTIMATE),
    *("diff", "bayes_factor", "isoforms"),
    *(f"sample{number}_{name}" for number in (1, 2) for name in _COUNTS),
    *_PLACE,
]


def miso_comparison(
    first: SampleResult, second: SampleResult, features: Features, findings: Findings
) -> bytes:
    """A line for each event that both summaries have. Its diff is `first` minus `second`."""
    assert findings.bayes_factor is not None
    ones, others = _summary(first), _summary(second)
    lines = [_COLUMNS]
    for event, rows in _rows_of_events(features).items():
        if event in ones and event in others:
            pair = ones[event], others[event]
            lines.append(
                [
                    event,
                    *(each[name] for each in pair for name in _ESTIMATE.values()),
                    _numbers(-findings.delta_psi[rows]),
                    _numbers(findings.bayes_factor[rows]),
                    pair[0]["isoforms"],
                    *(each[name] for each in pair for name in _COUNTS),
                    *(pair[0][name] for name in _PLACE),
                ]
            )
    return "".join("\t".join(line) + "\n" for line in lines).encode()


def _summary(result: SampleResult) -> dict[str, dict[str, str]]:
    text = io.StringIO(result.data(MISO_SUMMARY_FILE).decode())
    rows = csv.DictReader(text, delimiter="\t", quoting=csv.QUOTE_NONE)
    return {row["event_name"]: row for row in rows}


def _rows_of_events(features: Features) -> dict[str, list[int]]:
    rows = {event: [row] for row, event in enumerate(features.labels["event_id"])}
    if features.forms is not None:
        rows.update(
            (str(id_), list(forms)) for id_, forms in features.forms.groupby("event_id").row
        )
    return rows


def _numbers(values: Floats) -> str:
    # Adding 0 turns -0.0 into 0.0.
    return ",".join(f"{round(value, 2) + 0:.2f}" for value in values.tolist())
