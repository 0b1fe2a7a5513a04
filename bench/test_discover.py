"""Discovery's stages, on one thread, for 25,000 pairs from 50 genes that each hide an isoform."""

from dataclasses import replace

import pytest

from pyiso._core.annotation import Annotation
from pyiso.inputs.annotation import read_annotation
from pyiso.sample.discovery import Search, find_catalogue
from pyiso.sample.journal import Journal
from pyiso.sample.settings import Settings
from pyiso.sample.survey import Contigs, survey_sample
from tests.simulation import Sequencer, by_position, draw, write_alignments, write_annotation

GENE = """
    A.1 + ###...##..#...###...##..########
    A.2 + ###.......#...###...##..########
    A.3 + ###...##..#.........##..########
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("discover")
    isoforms = [
        replace(isoform, id=f"A{number}{isoform.id[1:]}")
        for number in range(50)
        for isoform in draw(GENE, scale=80 + number, origin=1000 + 6000 * number)
    ]
    records = Sequencer(read_length=100).sequence_all(isoforms, [250, 100, 150] * 50)
    known = [isoform for isoform in isoforms if not isoform.id.endswith(".3")]
    return (
        write_alignments(folder / "reads.bam", by_position(records)),
        read_annotation(write_annotation(folder / "genes.gtf", known)),
    )


def test_storing_fragments(benchmark, files):
    bam, known = files
    benchmark(lambda: survey_sample([bam], Contigs(known), {}, 1, Journal()))


@pytest.mark.parametrize("annotated", [True, False], ids=["annotated", "reads alone"])
def test_finding_isoforms(benchmark, files, annotated):
    known = files[1] if annotated else Annotation()
    survey = survey_sample([files[0]], Contigs(known), {}, 1, Journal())
    found, *_ = benchmark(
        lambda: find_catalogue(survey, known, None, Settings(), Search(), 1, Journal())
    )
    assert len(found.catalogue.annotation.transcript_genes) == pytest.approx(150, abs=15)
