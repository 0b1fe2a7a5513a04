"""Genes that are written as their exons' bases, and laid on a genome on either strand."""

import pyiso

INTRON = "GT" + "C" * 20 + "AG"
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Gene:
    """Its exons by name, with an intron between any two. A name that starts with _ has none before
    it. In an isoform's bases, capitals are the annotated CDS."""

    def __init__(self, strand="+", contig="chr1", **exons):
        self.strand, self.contig, self.places, self.lines = strand, contig, {}, []
        self.bases = "C" * 30
        for name, bases in exons.items():
            self.bases += "" if name.startswith("_") else INTRON
            self.places[name] = len(self.bases), len(self.bases) + len(bases)
            self.bases += bases
        self.bases += "C" * 30

    def span(self, start, end):
        """1-based, on the genome."""
        size = len(self.bases)
        return (start + 1, end) if self.strand == "+" else (size - end + 1, size - start)

    def line(self, kind, start, end, isoform, phase=".", more=""):
        first, last = self.span(start, end)
        ids = f'gene_id "g"; transcript_id "{isoform}"; {more}'
        cells = [self.contig, "test", kind, first, last, ".", self.strand, phase, ids]
        self.lines.append("\t".join(map(str, cells)) + "\n")

    def isoform(self, name, exons, cds=False, phase=0, more=""):
        for exon in exons.split():
            start, end = self.places[exon]
            self.line("exon", start, end, name)
            coding = [at for at in range(start, end) if self.bases[at].isupper()]
            if cds and coding:
                self.line("CDS", coding[0], coding[-1] + 1, name, phase, more)
                phase = phase if phase == "." else (phase - len(coding)) % 3
        return self

    def event(self, *exons):
        spans = (self.span(*self.places[exon]) for exon in exons)
        return "@".join(f"{self.contig}:{first}:{last}:{self.strand}" for first, last in spans)

    def write(self, folder):
        """The arguments of pyiso.consequences."""
        bases = self.bases.upper()
        bases = bases if self.strand == "+" else bases[::-1].translate(_COMPLEMENT)
        (folder / "genome.fa").write_text(f">{self.contig}\n{bases}\n")
        (folder / "genes.gtf").write_text("".join(self.lines))
        return {"annotation": folder / "genes.gtf", "genome": folder / "genome.fa"}

    def run(self, folder, **options):
        """The isoforms' table, with their proteins."""
        result = pyiso.consequences(
            **self.write(folder), output=folder / "out", force=True, **options
        )
        table = result.isoforms.set_index("transcript_id")
        return table.assign(protein=table.index.map(read_fasta(folder / "out/proteins.fa")))


def read_fasta(path):
    records = (record.split("\n", 1) for record in path.read_text().split(">")[1:])
    return {name.split()[0]: letters.replace("\n", "") for name, letters in records}
