"""Finding and formatting the events of 2,000 genes, each with ten random isoforms."""

import random

import pytest

from pyiso._core.annotation import AnnotationParser
from pyiso._core.events import find_events


@pytest.fixture(scope="module")
def annotation():
    generator, parser = random.Random(0), AnnotationParser()
    for number in range(20_000):
        gene = number // 10
        for exon in generator.sample(range(12), 10):
            start = 20_000 * gene + 1000 * exon + generator.choices([1, 31], [19, 1])[0]
            end = start // 1000 * 1000 + generator.choices([200, 260], [19, 1])[0]
            ids = f'gene_id "g{gene}"; transcript_id "t{number}";'
            parser.feed(f"chr1\tbench\texon\t{start}\t{end}\t.\t+\t.\t{ids}\n".encode())
    return parser.finish()


def test_find_events(benchmark, annotation):
    assert "SE" in benchmark(find_events, annotation).types


def test_format_gff3(benchmark, annotation):
    events = find_events(annotation)
    assert benchmark(events.gff3, 0, len(events)).count(b"\tgene\t") == len(events)
