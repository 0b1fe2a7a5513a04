import pytest

import pyiso
from pyiso.inputs.contigs import match_contigs
from pyiso.plots.pileups import read_pileups
from pyiso.plots.source import open_source
from pyiso.plots.subjects import find_subjects
from tests.annotation.lines import line
from tests.simulation import Sequencer, draw, quantify, write_alignments, write_genome


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("chr1", "1"),
        ("Chr01", "chromosome_1"),
        ("chr1 AC:CM000663.2 rl:Chromosome", "1"),
        ("ChrC", "Pt"),
        ("chloroplast", "chrPt"),
        ("chrM", "Mito"),
        ("chrM", "MtDNA"),
        ("chrM", "dmel_mitochondrion_genome"),
        ("NC_000023.11", "chrX"),
        ("NC_000085.7", "19"),
        ("NC_012920.1", "MT"),
        ("chrUn_KI270302v1", "KI270302.1"),
        ("chr1_gl000191_random", "GL000191.1"),
        ("gi|556503834|ref|NC_000913.3|", "NC_000913.3"),
        ("ENA|CP009273|CP009273.1", "CP009273"),
    ],
)
def test_usual_aliases(one, other):
    assert match_contigs([one, "x1"], ["x2", other]) == {one: 1}
    assert match_contigs([other], [one]) == {other: 0}


@pytest.mark.parametrize(
    ("names", "known", "expected"),
    [
        (["NC_000913.2"], ["NC_000913.3"], {}),
        (["chr10", "chrC1"], ["1", "Pt"], {}),
        (["chr1", "1"], ["Chr1"], {}),
        (["C", "Pt"], ["Pt", "chrC"], {"Pt": 0}),
        (["chr1 a", "1 b"], ["1", "chr1"], {"chr1 a": 1, "1 b": 0}),
    ],
)
def test_what_is_ambiguous_or_different_is_not_matched(names, known, expected):
    assert match_contigs(names, known) == expected


def test_lengths_settle_it_where_they_are_no_coincidence():
    ours = {"1": 90, "a": 80, "b": 70, "c": 60, "d": 60}
    theirs = {"chr1": 90, "A1": 70, "A2": 80, "A3": 60}
    assert match_contigs(ours, list(theirs), ours, theirs) == {"1": 0, "b": 1, "a": 2}
    scaffolds = {"s1": 70, "s2": 71, "s3": 72}
    assert match_contigs(ours, list(scaffolds), ours, scaffolds) == {}


GENE = draw("A.1 + ######")
READS = Sequencer().sequence(GENE[0], 50)


@pytest.mark.parametrize("command", [pyiso.quant, pyiso.discover])
def test_alignments_and_their_genome_match_by_length(tmp_path, command):
    annotation = tmp_path / "genes.gff3"
    annotation.write_text(
        "##sequence-region NW_1.1 1 2000\n" + line("exon", 1001, 1600, "Parent=t", contig="NW_1.1")
    )
    bam = write_alignments(tmp_path / "reads.bam", READS, contigs={"chr1": 2000})
    genome = write_genome(tmp_path / "genome.fa", {"chr1": "ACGT" * 500})
    result = command(bam, annotation, genome=genome, threads=1)
    assert result.isoforms["transcript_id"].tolist() == ["t"]
    assert result.isoforms["count"].tolist() == pytest.approx([50], abs=0.5)
    source = open_source(result)
    [[pileup]] = read_pileups(source, find_subjects(source, ["t"]))
    assert pileup.coverage.sum() == 50 * 2 * (50 - 8)  # a read counts less 4 bases at each end


def test_contigs_and_genes_with_no_partner_are_named(tmp_path):
    genes = GENE + draw("B.1 + ##", contig="lost") + draw("C.1 + ###", contig="short")
    strays = [
        read._replace(name="s", contig="plasmid", mate_contig="plasmid") for read in READS[:2]
    ]
    contigs = {"chr1": 2000, "plasmid": 2000, "short": 1250, "empty": 9}
    warnings = " ".join(quantify(tmp_path, genes, READS + strays, contigs=contigs).run["warnings"])
    assert "the alignments lack their contigs: lost." in warnings
    assert "2.0% of the alignments lie on contigs that the annotation lacks: plasmid." in warnings
    assert "past the end of their contigs get no reads there: C." in warnings
