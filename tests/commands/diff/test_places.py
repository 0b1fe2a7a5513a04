import re

import numpy as np
import pandas as pd
import pytest

import pyiso
from pyiso.commands.diff.places import locate


def bases(exons):
    return {base for start, end in exons for base in range(start, end)}


@pytest.mark.parametrize("strand", "+-")
def test_a_place_is_what_only_the_first_form_has(tmp_path, strand):
    drawings = [
        "...##..##..##..##......",
        "...##......##..##......",
        "...##..##......##......",
        "...######..##..##......",
        "...###.##.###..##......",
        "##.....##..##......##..",
        "#####..##..##..####....",
    ]
    lines = [
        f'HLA:1\tx\texon\t{100 * start + 1}\t{100 * end}\t.\t{strand}\t.\tgene_id "g"; '
        f'transcript_id "t{at}";\n'
        for at, drawing in enumerate(drawings)
        for start, end in (exon.span() for exon in re.finditer("#+", drawing))
    ]
    (tmp_path / "genes.gtf").write_text("".join(lines))
    events = pyiso.events(tmp_path / "genes.gtf").events
    assert events.type.nunique() == 8
    for event, place in zip(events.itertuples(), locate(events).itertuples(), strict=True):
        assert (place.contig, place.strand) == ("HLA:1", strand)
        own = bases(event.inclusion_exons) - bases(event.exclusion_exons)
        assert bases([(int(place.start) - 1, int(place.end))]) == own, event.type


@pytest.mark.parametrize(
    ("event_id", "kind", "start", "end"),
    [
        ("c:950:901:-@c:560:501:-@c:200:101:-", "SE", 501, 560),
        ("c:1-50:+@c:71-90:+", "RI", 51, 70),
        ("c:1:50|60:+@c:71:90:+", "A5SS", np.nan, np.nan),
        ("c:1:50:+@c:71:90:+", "SE", np.nan, np.nan),
        ("my event", "other", np.nan, np.nan),
    ],
)
def test_ids_of_other_files(event_id, kind, start, end):
    place = locate(pd.DataFrame({"event_id": [event_id], "type": [kind]})).iloc[0]
    assert [place.start, place.end] == pytest.approx([start, end], nan_ok=True)
