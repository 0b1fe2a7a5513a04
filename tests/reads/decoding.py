"""Drives a Reader by hand, over pieces of any size."""

import gzip
import struct

from pyiso._core.paths import PathCounter
from pyiso._core.reads import Batch, Reader
from tests.simulation import draw, make_reference

GENE = draw("A.1 + ########")


def record_bytes(path):
    """The number of contigs, and all that follows the header."""
    data = gzip.decompress(path.read_bytes())
    at = 8 + struct.unpack_from("<i", data, 4)[0]
    (contigs,) = struct.unpack_from("<i", data, at)
    at += 4
    for _ in range(contigs):
        at += 8 + struct.unpack_from("<i", data, at)[0]
    return contigs, data[at:]


class Decoder:
    """The first contig holds `GENE`."""

    def __init__(self, folder, contigs, *, grouped_by_name=False, skip_duplicates=False):
        self.counter = PathCounter(make_reference(folder, GENE).core, trim=0, one_mate=False)
        numbers = [0] + [-1] * (contigs - 1)
        self.reader = Reader(
            self.counter, numbers, grouped_by_name=grouped_by_name, skip_duplicates=skip_duplicates
        )
        self.mates = []
        self.most_waiting = 0

    def read(self, data, piece=1 << 16, pieces=3):
        """Returns the counts of records."""
        batch = Batch()
        cut = [data[at : at + piece] for at in range(0, len(data), piece)]
        for at in range(0, len(cut), pieces):
            self.reader.frame(cut[at : at + pieces], batch)
            self.reader.decode(batch)
            self.mates += batch.mates()
            self.reader.join(batch)
            self.most_waiting = max(self.most_waiting, self.reader.waiting_mates)
        return self.reader.finish()
