"""Tests every gene, on several threads, while the genotypes are read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from pyiso.arrays import Floats
from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.scan import Association, make_phenotypes, scan_gene
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.commands.qtl.usage import Usage
from pyiso.inputs.genotypes import Variants
from pyiso.sample.journal import Journal

_WAITING_PER_THREAD = 2


def map_genes(
    usage: Usage,
    places: Sequence[Place | None],
    windows: Iterable[tuple[int, Variants]],
    covariates: Floats,
    settings: QtlSettings,
    threads: int,
    journal: Journal,
) -> list[Association | str]:
    """For each gene of `usage`, its association or why it has none."""
    genes = list(usage.rows)

    def scan(index: int, variants: Variants) -> Association | str:
        gene, place = genes[index], places[index]
        assert place is not None
        return scan_gene(gene, place, usage.psi[usage.rows[gene]], variants, covariates, settings)

    def why_untested(index: int) -> str:
        if places[index] is None:
            return "no_position"
        phenotypes = make_phenotypes(usage.psi[usage.rows[genes[index]]], covariates.shape[1])
        return phenotypes if isinstance(phenotypes, str) else "no_variants"

    futures: dict[int, Future[Association | str]] = {}
    running: set[Future[Association | str]] = set()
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
        return [
            futures[index].result() if index in futures else why_untested(index)
            for index in range(len(genes))
        ]


@contextmanager
def _pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
