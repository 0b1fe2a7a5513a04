import random
import subprocess
import sys
import zlib

import numpy as np
import pytest

from pyiso.commands.simulate import files
from tests.example import CHECKOUT


def checksum_of_blocks():
    """Each repeats its first bytes, which ISA-L's level 1 finds or not by where its memory lies."""
    generator, checksum = random.Random(1), 0
    for _ in range(16_000):
        start = generator.randbytes(12)
        data = b"".join([start, b"x", start[1:], b"y", start[2:], b"z", start[3:], bytes(400)])
        checksum = zlib.crc32(files._bgzf(data)[0], checksum)
    return checksum


@pytest.mark.slow
def test_another_process_compresses_to_the_same_bytes():
    script = f"import {__name__} as test; print(test.checksum_of_blocks())"
    other = subprocess.check_output([sys.executable, "-c", script], cwd=CHECKOUT)
    assert int(other) == checksum_of_blocks()


@pytest.mark.parametrize("contigs", [1, 30, 1 << 30])
def test_reads_are_sorted_stably(contigs):
    generator = np.random.default_rng(0)
    keys = generator.integers(0, contigs, 500) << 32 | generator.integers(5, 20, 500)
    codes, ranks = generator.permutation(500), np.argsort(keys, kind="stable")
    assert np.array_equal(files._sort(keys, codes), (keys[ranks], codes[ranks]))
