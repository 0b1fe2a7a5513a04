from pyiso._core.discover import Catalogue, SpliceGraph
from pyiso._core.paths import PathCounter, Reference
from pyiso._core.runtime import Executor

class Cohort:
    def __init__(
        self,
        graph: SpliceGraph,
        reference: Reference,
        executor: Executor,
        hyperparameters: dict[str, float],
    ) -> None: ...
    def add_sample(self, counter: PathCounter) -> None:
        """Takes the paths out of `counter`."""
    def select(
        self,
        seed: int,
        *,
        strandedness: str,
        fragment_mean: float | None,
        fragment_sd: float | None,
    ) -> Catalogue: ...
