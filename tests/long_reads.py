"""Makes long reads, without any of pyiso's code."""

import numpy as np

from tests.simulation import single


class LongSequencer:
    """A read starts at its molecule's 3' end or, if `internal`, anywhere. It goes on for `reach`
    bases on average. `wobble` is the proportion of junctions that have one side misplaced."""

    def __init__(self, seed=0, *, sense=0.5, reach=2000, internal=0.05, wobble=0.1):
        self.generator = np.random.default_rng(seed)
        self.sense, self.reach, self.internal, self.wobble = sense, reach, internal, wobble
        self.made = 0

    def sequence(self, isoform, count):
        return [self.read(isoform) for _ in range(count)]

    def sequence_all(self, isoforms, counts):
        counts = np.broadcast_to(counts, len(isoforms)).tolist()
        pairs = zip(isoforms, counts, strict=True)
        return [read for isoform, count in pairs for read in self.sequence(isoform, count)]

    def read(self, isoform):
        random, length = self.generator, isoform.length
        end = int(random.integers(100, length)) if random.random() < self.internal else length
        start = max(end - 100 - int(random.exponential(self.reach)), int(random.integers(15)))
        if isoform.strand == "-":
            start, end = length - end, length - start
        blocks = [list(block) for block in isoform.blocks(start, end)]
        for at in range(1, len(blocks)):
            block, side = (blocks[at - 1], 1) if random.random() < 0.5 else (blocks[at], 0)
            if random.random() < self.wobble and block[1] - block[0] > 20:
                block[side] += int(random.choice([-1, 1]) * min(random.geometric(0.3), 9))
        self.made += 1
        reverse = (random.random() < self.sense) == (isoform.strand == "-")
        return single(f"long{self.made}", blocks, reverse=reverse, contig=isoform.contig, tags="")[
            0
        ]
