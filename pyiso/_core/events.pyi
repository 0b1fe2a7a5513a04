from pyiso._core.annotation import Annotation

class Events:
    """Splicing events, from `find_events` or `events_from`. Each property makes a new copy."""

    def __len__(self) -> int: ...
    @property
    def annotation(self) -> Annotation:
        """Where the events came from."""

    @property
    def ids(self) -> list[str]: ...
    @property
    def types(self) -> list[str]: ...
    @property
    def gene_ids(self) -> list[str | None]:
        """The genes that the events lie in; None where an event file does not say."""

    def event(self, index: int) -> tuple[str, str, list[list[tuple[int, int]]]]:
        """The contig, the strand and each form's exons, 0-based and half-open. Inclusion first."""

    def carriers(self, index: int) -> list[list[int]]:
        """For each form, the annotation's transcripts that carry it."""

    def as_annotation(self) -> Annotation:
        """A gene for each event, and a transcript for each form."""

    def gff3(self, first: int, last: int) -> bytes:
        """MISO's GFF3 lines for that slice of the events."""

def find_events(annotation: Annotation) -> Events: ...
def events_from(miso_file: Annotation) -> Events: ...
