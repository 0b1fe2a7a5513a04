"""Tests every gene, on several threads, while the genotypes are read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.scan import Outcome, scan_gene
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.commands.qtl.traits import Trait
from pyiso.inputs.genotypes import Variants
from pyiso.sample.journal import Journal

_WAITING_PER_THREAD = 2


def map_genes(
    genes: Sequence[str],
    traits: Sequence[Trait],
    places: Sequence[Place | None],
    windows: Iterable[tuple[int, Variants]],
    settings: QtlSettings,
    threads: int,
    journal: Journal,
) -> list[list[Outcome]]:
    """For each trait and gene, its association or why it has none."""

    def scan(index: int, variants: Variants) -> list[Outcome]:
        gene, place = genes[index], places[index]
        assert place is not None
        return [
            scan_gene(gene, place, one.of_gene(index), variants, one.covariates, settings, one.make)
            for one in traits
        ]

    def why_untested(index: int) -> list[Outcome]:
        if places[index] is None:
            return ["no_position"] * len(traits)
        found = (trait.phenotypes(index) for trait in traits)
        return [one if isinstance(one, str) else "no_variants" for one in found]

    futures: dict[int, Future[list[Outcome]]] = {}
    running: set[Future[list[Outcome]]] = set()
    # BLAS's own threads would compete with ours, and could change the order of its sums.
    with threadpool_limits(1, "blas"), _pool(threads) as pool:
        for index, variants in windows:
            if len(running) >= _WAITING_PER_THREAD * threads:
                finished, running = wait(running, return_when=FIRST_COMPLETED)
                for future in finished:
                    future.result()  # a failure ends the run now
            futures[index] = pool.submit(scan, index, variants)
            running.add(futures[index])
            journal.advance(len(futures) / len(genes))
        by_gene = [
            futures[index].result() if index in futures else why_untested(index)
            for index in range(len(genes))
        ]
    return [list(outcomes) for outcomes in zip(*by_gene, strict=True)]


@contextmanager
def _pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
