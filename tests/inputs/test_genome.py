import gzip

import numpy as np
import pytest

import pyiso
from pyiso.inputs import streams
from pyiso.inputs.genome import read_genome
from tests.model.binding import LocusModel
from tests.simulation import (
    Sequencer,
    draw,
    gc_shares,
    make_reference,
    patchy_bases,
    quantify,
    write_genome,
)

GENE = draw("A.1 + ##.###.#", scale=64, origin=333)
CONTIGS = {"spare": 200, "chr1": 2000}
SEQUENCES = {name: patchy_bases(np.random.default_rng(0), size) for name, size in CONTIGS.items()}

FORMS = {
    "plain": lambda data: data,
    "gzipped": gzip.compress,
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "lower case": bytes.lower,
    "no last newline": bytes.rstrip,
    "blank lines": lambda data: data.replace(b"\n>", b"\n\n>"),
    "blanks at the ends of lines": lambda data: data.replace(b"\n", b" \t\n"),
    "blanks among the bases": lambda data: data.replace(b"AC", b"A C"),
    "a blank line first": lambda data: b" \n" + data,
    "an end-of-file mark": lambda data: data + b"\x1a",
    "a name that comes again": lambda data: data + b">chr1\n" + b"G" * 1999,
    "without chr": lambda data: data.replace(b">chr", b">"),
}


@pytest.mark.parametrize("chunk", [1, 7, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_exons_bases(tmp_path, monkeypatch, form, chunk):
    reference = make_reference(tmp_path, GENE).core
    path = write_genome(tmp_path / "genome", SEQUENCES)
    path.write_bytes(FORMS[form](path.read_bytes()))
    monkeypatch.setattr(streams, "CHUNK_SIZE", max(chunk, 16) if form == "gzipped" else chunk)
    assert read_genome(path, reference, lambda _: None)[0][1] == 2000

    # The one fragment is the whole isoform, and its log weight is its share of G and C.
    length, by_gc = GENE[0].length, {"knots": [0, 1], "values": [0, 1]}
    reads = {"read_length": 50, "trim": 0, "sense": 0.5}
    model = LocusModel(reference, 0, np.bincount([length]), gc_curve=by_gc, **reads)
    share = gc_shares(SEQUENCES["chr1"], GENE[0], 0, length)
    assert np.log(model.effective_lengths[0]) == pytest.approx(share, abs=0.001)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"chr1\t2000\t6\t60\t61\n", "not a FASTA file"),
        (b">other\nACGT\n", "lacks the contig chr1"),
        (b">chr1\nACGT\n", "chr1 has 2,000 bases here, but chr1 has 4 in the genome"),
        (b">chr1\nACGT\n>1\nACGT\n", "both chr1 and a later 1"),
        (gzip.compress(b">chr1\n" + b"A" * 2000)[:-9], "truncated"),
    ],
)
def test_a_bad_genome_gets_one_clear_message(tmp_path, data, cause):
    genome = tmp_path / "genome.fa"
    genome.write_bytes(data)
    records = Sequencer().sequence(GENE[0], 10)
    with pytest.raises(pyiso.InputError, match=cause) as caught:
        quantify(tmp_path, GENE, records, contigs=CONTIGS, genome=genome)
    assert str(genome) in str(caught.value)
