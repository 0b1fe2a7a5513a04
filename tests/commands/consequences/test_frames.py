import shutil

import pytest

import pyiso
from pyiso.commands.consequences.codes import genetic_code
from tests.commands.consequences.genes import Gene, read_fasta

both_strands = pytest.mark.parametrize("strand", "+-")


@both_strands
def test_a_cds_is_kept_and_lends_its_start_codon(tmp_path, strand):
    gene = Gene(
        strand,
        a="ccatgccAT",
        b="GAAAG",
        poison="cctag" + "c" * 60,
        c="GGTTTtaacc",
        late="ccatg" + "gaa" * 40 + "tga",
    )
    gene.isoform("known", "a b c", cds=True).isoform("poisoned", "a b poison c")
    table = gene.isoform("other", "late").isoform("none", "poison c").run(tmp_path)
    assert table.protein.fillna("").tolist() == ["MKGF", "MKA", "M" + "E" * 40, ""]
    assert table.frame_source.tolist() == ["annotated", "start_codon", "longest", "NA"]
    assert table.nmd.tolist() == ["no", "yes", "no", "NA"]
    assert table.protein_length.tolist()[:3] == [4, 3, 41]
    ends = gene.span(gene.places["a"][1] - 2, gene.places["c"][1] - 2)
    assert tuple(table.loc["known", ["cds_start", "cds_end"]]) == ends
    assert read_fasta(tmp_path / "out/transcripts.fa")["known"] == "CCATGCCATGAAAGGGTTTTAACC"


@both_strands
@pytest.mark.parametrize(
    ("codons", "source", "nmd"), [(100, "gene_longest", "yes"), (40, "longest", "no")]
)
def test_a_gene_without_a_cds_starts_where_its_longest_frame_does(
    tmp_path, strand, codons, source, nmd
):
    gene = Gene(strand, a="ccatgaaa", poison="tag" + "c" * 60, b="atg" + "gaa" * codons + "taa")
    gene.isoform("whole", "a b").isoform("poisoned", "a poison b").isoform("late", "b")
    table = gene.run(tmp_path)
    assert table.frame_source.tolist() == ["longest", source, "longest"]
    assert table.nmd.tolist() == ["no", nmd, "no"]


@pytest.mark.parametrize(("distance", "nmd"), [(50, "no"), (51, "yes")])
@pytest.mark.parametrize("stop", ["TAA", "taa"])
def test_the_50_base_rule(tmp_path, distance, nmd, stop):
    gene = Gene("-", a="ATGAAA" + stop + "c" * 10, b="c" * (distance - 10), c="ccc")
    row = gene.isoform("t", "a b c", cds=True).run(tmp_path).loc["t"]
    assert (row.protein, row.nmd, row.stop_to_junction) == ("MK", nmd, distance)


@both_strands
@pytest.mark.parametrize(
    ("bases", "options", "expected"),
    [
        ("TAAAGTTTtaa", {"phase": 2}, ("KF", "no_start", "no")),
        ("TAAAGTTTtaa", {"phase": "."}, ("KF", "no_start", "no")),
        ("ATGTTTtaa", {"more": 'tag "cds_start_NF";'}, ("MF", "no_start", "no")),
        ("ATGTTTTA", {}, ("MF", "no_stop", "NA")),
        ("ATGTTTnnn", {}, ("MF", "no_stop", "NA")),
        ("ATGTNAGCNtaa", {}, ("MXA", "complete", "no")),
        ("ATGTAGTTTtaa", {}, ("MXF", "complete", "no")),
        ("ATGTAATAGtga", {"more": 'transl_table "6";'}, ("MQQ", "complete", "no")),
        ("GTGTTTtga", {"more": 'transl_table "11";'}, ("MF", "complete", "no")),
    ],
)
def test_an_odd_cds_gets_no_false_stop(tmp_path, strand, bases, options, expected):
    gene = Gene(strand, a=bases).isoform("t", "a", cds=True, **options)
    assert tuple(gene.run(tmp_path).loc["t", ["protein", "completeness", "nmd"]]) == expected
    again = pyiso.consequences(
        annotation=tmp_path / "out/transcripts.gtf", genome=tmp_path / "genome.fa"
    )
    assert again.transcripts == (tmp_path / "out/transcripts.gtf").read_text()


def test_an_n_that_could_be_a_stop_hides_a_predicted_frame(tmp_path):
    gene = Gene(a="ATGAAA", harmless="gcn", hidden="tna", c="TTTtaa").isoform("t", "a c", cds=True)
    table = gene.isoform("u", "a harmless c").isoform("v", "a hidden c").run(tmp_path)
    assert table.protein["u"] == "MKAF"
    assert (table.nmd["v"], table.frame_source["v"]) == ("NA", "NA")


@both_strands
@pytest.mark.parametrize("marked", ["line", "attribute", "not"])
def test_selenocysteine_is_read_through_in_new_isoforms_too(tmp_path, strand, marked):
    gene = Gene(strand, a="ATGTGA" + "AAA" * 20, b="ggg", stop="tga" + "c" * 60, c="TTTtaa")
    start = gene.places["a"][0] + 3
    place = "{}..{}".format(*gene.span(start, start + 3))
    more = f'transl_except "(pos:{place},aa:Sec)";' * (marked == "attribute")
    gene.isoform("t", "a c", cds=True, more=more).isoform("u", "a b c").isoform("v", "a stop c")
    if marked == "line":
        gene.line("Selenocysteine", start, start + 3, "t")
    table, head = gene.run(tmp_path), "M" + ("X" if marked == "not" else "U") + "K" * 20
    assert table.protein.tolist() == [head + "F", head + "GF", head]
    assert table.nmd.tolist() == ["no", "no", "yes"]


@pytest.mark.parametrize(
    ("bases", "options", "protein"),
    [
        ("ATTTGAATAaga", {}, "MWM"),
        ("ATGTGAAAAT", {}, "MWK"),  # the poly(A) tail completes the stop codon
        ("ATGAGAATAtga", {}, "MRI"),  # a plant's
        ("ATGTGAAGAAAAtaa", {}, "MWXK"),
        ("ATGTGAAGAAAAtaa", {"mitochondrial_code": 5}, "MWSK"),
    ],
)
def test_mitochondrial_codes(tmp_path, caplog, bases, options, protein):
    gene = Gene("-", "chrM", a=bases).isoform("t", "a", cds=True)
    row = gene.run(tmp_path, **options).loc["t"]
    assert (row.protein, row.completeness) == (protein, "complete")
    assert ("--mitochondrial-code" in caplog.text) == ("X" in protein)


def test_a_mitochondrion_with_no_cds_has_no_known_code(tmp_path):
    gene = Gene("+", "MT", a="atg" + "aaa" * 40 + "tgaaaataa").isoform("t", "a")
    assert gene.run(tmp_path).nmd["t"] == "NA"
    assert gene.run(tmp_path, mitochondrial_code=2).protein_length["t"] == 43


def test_a_ribosome_that_slips(tmp_path):
    gene = Gene(a="atgaaatgatt", b="ccc", c="gggtaa").isoform("t", "a c").isoform("u", "a b c")
    start, end = gene.places["a"]
    for piece in (start, start + 6), (start + 5, end), gene.places["c"]:
        gene.line("CDS", *piece, "t", 0)
    table = gene.run(tmp_path)
    assert table.protein["t"] == "MKMIG"
    assert table.nmd["u"] == "NA"


def test_a_transcript_with_no_strand_is_tried_on_both(tmp_path):
    gene = Gene("-", a="ccatg" + "aaa" * 40 + "tagcc").isoform("t", "a")
    gene.lines = [line.replace("\t-\t", "\t.\t") for line in gene.lines]
    assert gene.run(tmp_path).protein["t"] == "M" + "K" * 40
    assert "\t.\t.\t.\t" not in (tmp_path / "out/transcripts.gtf").read_text()


def test_the_standard_code():
    code = genetic_code(1)
    assert code.at_every_base(b"ATGGCCTGGTAATAGTGACTNTANNNN")[::3] == b"MAW***L??"


def test_another_assembly_is_refused(tmp_path):
    gene = Gene(a="ATGGTAACTAGCTTAAGG", b="TTTtaa").isoform("t", "a b", cds=True)
    files = gene.write(tmp_path)
    bases = files["genome"].read_text().split()[1]
    for text, message in [
        (f">chr1\nCC{bases}", "1 of 1 annotated CDSs have stop codons"),
        (f">chr1\n{bases[:70]}", "chr1 has 70 bases, but an exon ends at 102"),
        (f">chr2\n{bases}", "lacks the contig chr1"),
    ]:
        files["genome"].write_text(text)
        with pytest.raises(pyiso.InputError, match=message):
            pyiso.consequences(**files, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_without_a_cds_the_splice_sites_tell_the_assembly(tmp_path):
    exons = {f"e{at}": "acccaccc" for at in range(12)}
    gene = Gene(**exons).isoform("t", " ".join(exons))
    assert gene.run(tmp_path).nmd["t"] == "NA"
    gene.bases = "CCC" + gene.bases
    with pytest.raises(pyiso.InputError, match="22 of 22 splice sites"):
        gene.run(tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gffread"), reason="needs gffread")
def test_gencodes_proteins_and_decay(tmp_path, shared_data):
    from bench.consequences_accuracy import measure

    found = measure(shared_data / "coding", tmp_path)
    assert found["proteins unlike gffread's"] == found["read otherwise by gffread"] == 0
    assert (found["with stops inside, by gffread"], found["with no stop codon"]) == (2, 2)
    assert found["NMD called, CDS hidden"] >= 0.85 * found["NMD"]
    assert found["coding called, half hidden"] <= 0.07 * found["coding"]
