"""What the fuzzers have found, and the Python targets on their seeds and on mutations of them."""

import random

import pytest

from pyiso import InputError
from pyiso._core.annotation import AnnotationParser
from pyiso._core.paths import GenomeScanner
from tests.annotation.lines import gtf
from tests.system.fuzz.python_targets import TARGETS, reference
from tests.system.fuzz.seeds import SEEDS


@pytest.mark.parametrize("target", TARGETS)
def test_seeds_and_their_mutations(target, tmp_path):
    generator = random.Random(0)
    for seed in SEEDS[target]():
        TARGETS[target](seed, tmp_path / "input")
        for _ in range(40):
            data = bytearray(seed)
            data[generator.randrange(len(data))] = generator.choice([0, 1, 127, 255])
            TARGETS[target](bytes(data), tmp_path / "input")


def test_a_zero_among_an_annotations_sequences_is_refused_wherever_it_is_cut():
    text = (gtf("exon", 1, 9) + "##FASTA\n>chr1\nAC\nG\0T\n").encode()
    for cut in range(len(text)):
        parser = AnnotationParser()
        with pytest.raises(InputError, match="line 5: this is binary"):
            parser.feed(text[:cut])
            parser.feed(text[cut:])


def test_a_stray_carriage_return_is_no_base_wherever_a_genome_is_cut(tmp_path):
    text = b">chr1\r\nAC\rGT\r\r\nA\n"
    for cut in range(len(text)):
        scanner = GenomeScanner(reference(tmp_path).core, {"chr1": 0})
        scanner.feed(text[:cut])
        scanner.feed(text[cut:])
        assert scanner.finish() == [("chr1", 5)]
