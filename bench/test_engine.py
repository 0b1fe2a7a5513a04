"""The engine's stages, on one thread, for 100,000 pairs from 200 genes of four isoforms."""

from dataclasses import replace

import numpy as np
import pytest

from pyiso._core.paths import PathCounter
from pyiso._core.reads import Batch, Reader
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import count_sample
from pyiso.sample.settings import Settings
from tests.reads.decoding import record_bytes
from tests.simulation import Sequencer, by_position, draw, make_reference, write_alignments

GENE = """
    A.1 + ###...##..#...###...##..########
    A.2 + ###.......#...###...##..########
    A.3 + .##...##..#...####..##..####....
    A.4 + ......##......###.......########
"""
BATCH_BYTES = 3 << 20


def three_prime(isoform, starts, sizes):
    return np.exp(starts / 2000)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("engine")
    genes = [
        replace(isoform, id=f"A{number}{isoform.id[1:]}")
        for number in range(200)
        for isoform in draw(GENE, scale=80 + number % 50, origin=1000 + 6000 * number)
    ]
    records = Sequencer(read_length=100).sequence_all(genes, [300, 100, 80, 20] * 200, three_prime)
    return write_alignments(folder / "reads.bam", by_position(records)), make_reference(
        folder, genes
    )


@pytest.fixture
def make_sample(files):
    bam, reference = files
    settings = Settings()
    return lambda: count_sample([bam], reference, settings, settings.parts, 1, Journal())[0]


def read(data, reference, contigs):
    counter = PathCounter(reference.core, trim=4, one_mate=False)
    reader, batch = Reader(counter, contigs, grouped_by_name=False), Batch()
    for at in range(0, len(data), BATCH_BYTES):
        reader.frame([data[at : at + BATCH_BYTES]], batch)
        reader.decode(batch)
        reader.join(batch)
    return reader.finish()


@pytest.mark.parametrize("contig", [-1, 0], ids=["decode and pair", "and count paths"])
def test_read_inflated_records(benchmark, files, contig):
    """Fragments on a contig without genes are not traced."""
    contigs, data = record_bytes(files[0])
    counts = benchmark(read, memoryview(data), files[1], [contig] + [-1] * (contigs - 1))
    assert counts["total"] == 200_000


@pytest.mark.parametrize("biased", [False, True], ids=["even", "biased"])
def test_path_probabilities(benchmark, make_sample, biased):
    sample = make_sample()
    if biased:
        sample.learn_bias("fitted")
    benchmark(sample.build_matrices)


def test_learn_bias(benchmark, make_sample):
    def learn(sample):
        sample.learn_bias("fitted")
        return sample.bias["position"]

    assert benchmark.pedantic(learn, setup=lambda: ((make_sample(),), {}), rounds=5) != "uniform"
