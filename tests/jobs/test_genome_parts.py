import gzip

import pytest

from pyiso.inputs import streams
from pyiso.jobs.pooling.genome_parts import split_genome

ONE, TWO, THREE = b">chr1 a > b\r\nACGT\r\nAC\r\n", b">2\nGGGG\nTT\n", b">chrM\nNNA"


@pytest.mark.parametrize("chunk", [2, 3, 7, 1000])
@pytest.mark.parametrize("packed", [False, True])
def test_each_region_gets_its_sequences_whole(tmp_path, monkeypatch, chunk, packed):
    monkeypatch.setattr(streams, "CHUNK_SIZE", chunk)
    text = ONE + b">unwanted\nAAAA\n" + TWO + THREE
    (genome := tmp_path / "genome.fa").write_bytes(gzip.compress(text) if packed else text)
    regions = {0: ["MT", "1"], 1: ["chr2"], 2: ["absent"]}
    found = [(region, path.read_bytes()) for region, path in split_genome(genome, regions)]
    assert found == [(1, TWO), (0, ONE + THREE), (2, b">\n")]
