import pytest

from pyiso.commands.simulate.genome import read_bases
from pyiso.commands.simulate.molecules import Molecule, Molecules
from pyiso.inputs import streams
from pyiso.sample.journal import Journal


@pytest.mark.parametrize("chunk_size", [1, 2, 7, 100])
def test_a_fasta_may_be_cut_anywhere(tmp_path, monkeypatch, chunk_size):
    monkeypatch.setattr(streams, "CHUNK_SIZE", chunk_size)
    (tmp_path / "genome.fa").write_bytes(
        b"\n>other a>b\r\nTT\r\n>empty\n>1 human\nACgt\r\nYGG\n\nC"
    )
    molecules = Molecules([Molecule(0, "-", [(1, 5), (6, 8)], 0)], 1)
    genome = read_bases(tmp_path / "genome.fa", ["chr1"], molecules, Journal())
    assert genome.contigs == [("other", 2), ("1", 8)]
    assert list(genome.numbers) == [1]
    assert genome.bases.tobytes() == b"CGTNGC"
