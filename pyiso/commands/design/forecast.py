"""What `quant` will give for a study's genes in a library: informative fragments, and widths."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyiso._core import sparse
from pyiso._core.infer import Matrix
from pyiso._core.runtime import Executor
from pyiso.arrays import Floats, Integers
from pyiso.commands.design.rehearsal import Rehearsal
from pyiso.commands.design.study import Study
from pyiso.commands.simulate.fragments import Fragmenter
from pyiso.commands.simulate.library import Library
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import model_loci
from pyiso.sample.settings import Parts

TELLING_ODDS = 20  # as in Figure 5 of Katz et al. (2010)

# Few loci are each drawn many times, since the width of an interval varies from draw to draw.
_COPIES_IN_ALL, _MOST_COPIES = 100, 20
_GROUPS_PER_REHEARSAL = 200
_MOST_FRAGMENTS = 10_000  # drawn from one locus. A deeper one's counts are multiplied.
_CHAIN_LENGTH = 4  # longer than `quant`'s, so that forecast widths vary little by chance
# For the informative shares: in all, and the fewest and most from one gene.
_SURVEYED_FRAGMENTS, _FEWEST_SURVEYED, _MOST_SURVEYED = 200_000, 2_000, 20_000


class Forecaster:
    def __init__(self, study: Study, genes: Sequence[int], repeats: int | None, seed: int) -> None:
        self.study, self.genes, self._seed = study, genes, seed
        loci = study.loci_of(genes)
        self.repeats = repeats or _repeats_of(loci)
        self._of_loci = _rehearsals(study, loci * self.repeats)
        self._of_genes = _rehearsals(study, [study.isoforms[gene] for gene in genes])

    def informative_shares(self, library: Library) -> Floats:
        """By gene of the annotation: its fragments that rule out some isoform, and all but one."""
        library, generator = library.without_bias(), self._generator(replace(library, fragments=0))
        each = np.clip(_SURVEYED_FRAGMENTS // len(self.genes), _FEWEST_SURVEYED, _MOST_SURVEYED)
        shares = np.full((len(self.study.isoforms), 2), np.nan)
        for rehearsal in self._of_genes:
            fragmenter = Fragmenter(rehearsal.molecules, library, generator)
            counts = np.round(rehearsal.shares(fragmenter, 0) * each).astype(np.int64)
            sample = rehearsal.count(
                fragmenter, counts, library, Parts(background=False, fitted_ends=False)
            )
            sample.build_matrices(merge_tolerance=0.02)
            for _, isoforms, matrix in rehearsal.matrices(sample):
                masses = np.sort(matrix.probabilities * matrix.effective_lengths)
                telling = masses[:, [-1]] >= TELLING_ODDS * masses[:, [0, -2]]
                shares[self.study.genes[isoforms[0]]] = np.average(telling, 0, matrix.counts)
        return shares

    def widths(self, library: Library) -> Floats:
        """By transcript of the annotation: the mean over the copies in which its gene has reads."""
        generator = self._generator(library)
        priors = self._priors(library, generator)
        sums, copies = np.zeros((2, len(self.study.tpm)))
        for rehearsal in self._of_loci:
            for _, isoforms, matrix in self._matrices(rehearsal, library, generator):
                seed = int(generator.integers(2**63))
                prior = priors[int(copies[isoforms].max()) % len(priors)]
                fit = sparse.sample(matrix, prior, seed, effort=_CHAIN_LENGTH)
                bounds = sparse.summarise(matrix, fit, seed)
                widths = (bounds.psi_high - bounds.psi_low)[: len(isoforms)]
                genes = matrix.genes[: len(isoforms)]
                seen = (np.bincount(genes, fit.shares[: len(isoforms)]) > 0)[genes]
                sums[isoforms[seen]] += widths[seen]
                copies[isoforms[seen]] += 1
        return np.asarray(sums / np.where(copies > 0, copies, np.nan))

    def _priors(self, library: Library, generator: np.random.Generator) -> list[sparse.Prior]:
        """What `quant` will learn from the whole library. From few loci, that varies by chance."""
        study = self.study
        if study.pilot and (learned := study.pilot.run["model"]["prior"]):
            deeper = math.log(library.fragments / study.pilot.run["fragments"]["total"])
            gene, background = (
                sparse.Level(**{**learned[name], "log_mean": learned[name]["log_mean"] + deeper})
                for name in ("gene", "background")
            )
            return [sparse.Prior(learned["isoform_on"], learned["concentration"], gene, background)]
        if study.is_assumed:
            return [sparse.default_prior()]
        loci = study.expressed_loci
        chosen = [loci[at] for at in generator.permutation(len(loci))[:_COPIES_IN_ALL]]
        samples: list[list[Matrix]] = [[] for _ in range(min(_repeats_of(chosen), self.repeats))]
        rehearsal = Rehearsal(study, chosen * len(samples))
        for group, _, matrix in self._matrices(rehearsal, library, generator):
            samples[group // len(chosen)].append(matrix)
        return [sparse.learn_prior(sample, Executor(1), self._seed) for sample in samples]

    def _matrices(
        self, rehearsal: Rehearsal, library: Library, generator: np.random.Generator
    ) -> Iterator[tuple[int, Integers, Matrix]]:
        # All designs meet the same uneven coverage, or chance would decide between them.
        fragmenter = Fragmenter(rehearsal.molecules, library, generator, window_seed=self._seed)
        groups = rehearsal.molecules.contigs
        spliced = rehearsal.by_group(self.study.expected_counts(library)[rehearsal.originals])
        expected = rehearsal.shares(fragmenter, self.study.unspliced_per_spliced(library))
        expected *= spliced[groups]
        multiples = np.maximum(rehearsal.by_group(expected) / _MOST_FRAGMENTS, 1)
        counts = generator.poisson(expected / multiples[groups])
        if not counts.any():
            return
        parts = Parts(
            bias="none" if library.bias["position"] == "uniform" else "fitted", fitted_ends=False
        )
        sample = rehearsal.count(fragmenter, counts, library, parts)
        model_loci(sample, parts, Journal(silent=True))
        drawn = rehearsal.by_group(counts)
        for group, isoforms, matrix in rehearsal.matrices(sample):
            worth = min(matrix.counts.sum() / drawn[group], 1) if library.overdispersion else 1
            yield group, isoforms, _deepened(matrix, multiples[group], worth)

    def _generator(self, library: Library) -> np.random.Generator:
        """A design's figures do not depend on which others are tried."""
        key = (library.paired, library.read_length, round(library.fragment_mean), library.fragments)
        return np.random.default_rng([self._seed, *key])


def _repeats_of(loci: Sequence[Sequence[int]]) -> int:
    return min(math.ceil(_COPIES_IN_ALL / len(loci)), _MOST_COPIES)


def _rehearsals(study: Study, groups: Sequence[Sequence[int]]) -> list[Rehearsal]:
    parts = math.ceil(len(groups) / _GROUPS_PER_REHEARSAL)
    return [Rehearsal(study, groups[part::parts]) for part in range(parts)]


def _deepened(matrix: Matrix, multiple: float, worth: float) -> Matrix:
    """The matrix of `multiple` times the fragments, each of which counts for `worth`.

    That is 1 / (1 + excess), and the excess grows in proportion to depth.
    """
    if multiple == 1:
        return matrix
    discount = 1 / (worth + (1 - worth) * multiple)
    return Matrix(
        matrix.counts * multiple * discount,
        matrix.probabilities,
        matrix.effective_lengths * discount,
        [gene if gene >= 0 else None for gene in matrix.genes.tolist()],
    )
