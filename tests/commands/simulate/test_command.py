import gzip
import json
import shutil
import subprocess
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pysam
import pytest

import pyiso
from pyiso.cli import main
from pyiso.commands.simulate import files
from tests.example import ANNOTATION, BAM
from tests.simulation import (
    Isoform,
    column,
    draw,
    lone_isoforms,
    patchy_bases,
    write_annotation,
    write_genome,
)

ISOFORMS = [
    *draw("A.1 + ####.#.#..####\nA.2 + ####...#..####\nB.1 - ..#####......##", scale=30, origin=0),
    Isoform("C.1", "-", ((10_000, 10_200), (40_000, 40_011), (140_000, 140_300))),
    Isoform("D.1", "+", ((16_300, 16_700),)),
    Isoform("E.1", ".", ((50, 150), (300, 500)), "chr2"),
    Isoform("F.1", "+", ((600, 615),), "chr2"),
]
EXONS = {isoform.id: isoform.exons for isoform in ISOFORMS}


def records(folder):
    with pysam.AlignmentFile(folder / "reads.bam") as file:
        return list(file)


def write_tpm(path, tpm):
    rows = [f"{name}\t{value}\n" for name, value in tpm.items()]
    path.write_text("".join(["transcript_id\ttpm\n", *rows]))
    return path


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, generator = tmp_path_factory.mktemp("simulate"), np.random.default_rng(0)
    sizes = {"2": 700, "spare": 50, "1": 141_000}  # not in the annotation's order or spelling
    bases = {name: patchy_bases(generator, size) for name, size in sizes.items()}
    bases["2"] = bases["2"][:100].lower() + "R" + bases["2"][101:]
    paths = {
        "annotation": write_annotation(folder / "genes.gtf", ISOFORMS),
        "genome": write_genome(folder / "genome.fa", bases),
        "abundances": write_tpm(folder / "tpm.tsv", dict.fromkeys(EXONS, 1) | {"A.1": 3}),
    }
    plain = {name: text.upper().replace("R", "N") for name, text in bases.items()}
    return SimpleNamespace(paths=paths, bases=plain)


@pytest.fixture(
    scope="module", params=[("paired", "reverse", 75), ("single", "forward", 100)], ids=str
)
def made(request, inputs, tmp_path_factory):
    """In many small batches, with some fragments that are shorter than a read."""
    layout, strandedness, read_length = request.param
    folder = tmp_path_factory.mktemp("reads")
    options = {"layout": layout, "strandedness": strandedness, "read_length": read_length}
    options |= {"fragments": 3000, "fragment_mean": 120, "fragment_sd": 35, "pre_mrna": 0.1}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "READS_PER_BATCH", 500)
        patch.setattr(files, "FRAGMENTS_PER_SORT", 200)
        pyiso.simulate(**inputs.paths, **options, output=folder, threads=2)
    return SimpleNamespace(folder=folder, records=records(folder), **options)


def test_reads_spell_the_genome_along_their_transcripts(inputs, made):
    strands = {isoform.id: isoform.strand for isoform in ISOFORMS}
    for read in made.records:
        bases = inputs.bases[read.reference_name]
        assert read.query_sequence == "".join(bases[start:end] for start, end in read.get_blocks())
        if not read.has_tag("tx"):
            assert len(read.cigartuples) == 1
            continue
        name = read.get_tag("tx")
        start, end = read.reference_start, read.reference_end
        within = [(max(a, start), min(b, end)) for a, b in EXONS[name] if a < end and b > start]
        assert read.get_blocks() == within
        is_spliced = len(within) > 1 and strands[name] != "."
        assert dict(read.get_tags()).get("XS") == (strands[name] if is_spliced else None)
        if strands[name] != ".":
            is_sense = read.is_reverse == (strands[name] == "-")
            assert is_sense == ((made.strandedness == "forward") != read.is_read2)
    lengths = Counter(read.query_length for read in made.records)
    assert max(lengths) == lengths.most_common(1)[0][0] == made.read_length > min(lengths)


def test_the_fastq_has_the_bams_reads_in_no_order_of_position(made):
    found, places = {}, {read.query_name: read.reference_start for read in made.records}
    for mate, path in enumerate(sorted(made.folder.glob("*.fastq.gz"))):
        lines = gzip.decompress(path.read_bytes()).decode().splitlines()
        assert lines[::4] == [f"@r{number:04}" for number in range(3000)]
        for name, bases, qualities in zip(lines[::4], lines[1::4], lines[3::4], strict=True):
            found[name[1:], mate] = bases, qualities
    assert found == {
        (read.query_name, read.is_read2): (read.get_forward_sequence(), read.qual)
        for read in made.records
    }
    assert abs(np.corrcoef(range(3000), [places[name] for name in sorted(places)])[0, 1]) < 0.1


def test_mates_describe_each_other(made):
    if made.layout == "single":
        assert {read.flag for read in made.records} == {0, 16}
        return
    mates = {(read.query_name, read.is_reverse): read for read in made.records}
    for left in (read for read in made.records if not read.is_reverse):
        right = mates[left.query_name, True]
        assert (left.flag, right.flag) in [(99, 147), (163, 83)]
        assert left.next_reference_start == right.reference_start >= left.reference_start
        assert right.next_reference_start == left.reference_start
        span = right.reference_end - left.reference_start
        assert (left.template_length, right.template_length) == (span, -span)


def test_the_truth_equals_a_recount(made):
    result = pyiso.load(made.folder)
    firsts = [dict(read.get_tags()).get("tx") for read in made.records if not read.is_read2]
    counts = Counter(firsts)
    assert column(result, "count") == {name: counts[name] for name in EXONS}
    fates = {"assigned": 3000 - counts[None], "pre_mrna": counts[None]}
    assert result.run["fragments"]["fates"] == fates
    assert counts[None] == pytest.approx(300, abs=60)
    assert column(result, "psi")["A.1"] == 0.75
    assert column(result, "tpm")["F.1"] == pytest.approx(1e6 / 9, rel=1e-5)
    assert counts["F.1"] == 0  # it is shorter than any fragment
    assert result.genes["count"][0] == counts["A.1"] + counts["A.2"]


def test_the_bam_is_sorted_and_its_index_finds_what_a_scan_does(made):
    places = [(read.reference_id, read.reference_start) for read in made.records]
    assert places == sorted(places)
    generator = np.random.default_rng(1)
    starts = [0, 16_383, 16_384, 40_005, 131_072, 140_299, *generator.integers(0, 141_000, 10)]
    with pysam.AlignmentFile(made.folder / "reads.bam") as file:
        assert file.references == ("2", "spare", "1")
        counts = Counter(read.reference_name for read in made.records)
        assert {row.contig: row.mapped for row in file.get_index_statistics()} == {
            name: counts[name] for name in file.references
        }
        for contig, start in [("2", 100), ("spare", 0), *(("1", start) for start in starts)]:
            assert list(file.fetch(contig, start, start + 50)) == [
                read
                for read in made.records
                if read.reference_name == contig
                and read.reference_start < start + 50
                and read.reference_end > start
            ]


def test_samtools_accepts_the_bam(made, tmp_path):
    if not shutil.which("samtools"):
        pytest.skip("needs samtools")
    bam = made.folder / "reads.bam"
    for words in (["quickcheck", bam], ["index", bam, tmp_path / "own.bai"], ["stats", bam, "1"]):
        assert not subprocess.run(["samtools", *words], check=True, capture_output=True).stderr


def test_a_contig_too_long_for_bai_gets_csi(tmp_path):
    far = [Isoform("A.1", "+", ((100, 600),)), Isoform("B.1", "+", ((2**30, 2**30 + 500),))]
    annotation = write_annotation(tmp_path / "far.gtf", far)
    counts = column(pyiso.simulate(annotation, fragments=500, output=tmp_path), "count")
    assert (tmp_path / "reads.bam.csi").exists()
    with pysam.AlignmentFile(tmp_path / "reads.bam") as file:
        assert file.count("chr1", 2**30 - 9, 2**30 + 500) == 2 * counts["B.1"] > 0


def test_a_seed_gives_the_same_bytes_on_any_threads(inputs, tmp_path, monkeypatch):
    def written(name, **options):
        pyiso.simulate(**inputs.paths, fragments=900, output=tmp_path / name, **options)
        return {path.name: path.read_bytes() for path in (tmp_path / name).glob("[!r]*")} | {
            path.name: path.read_bytes() for path in (tmp_path / name).glob("reads*")
        }

    monkeypatch.setattr(files, "READS_PER_BATCH", 200)
    first = written("one", threads=1)
    assert len(first) == 6
    assert written("three", threads=3) == first
    assert written("other", seed=1)["reads.bam"] != first["reads.bam"]


def test_without_a_genome_there_is_only_a_bam(tmp_path, capsys):
    assert main(["simulate", "-a", str(ANNOTATION), "-o", str(tmp_path), "--fragments=1.5k"]) == 0
    printed = capsys.readouterr()
    assert "no FASTQ" in printed.err
    assert "Fragments  1,500" in printed.out
    assert not list(tmp_path.glob("*.gz"))
    assert {read.query_sequence for read in records(tmp_path)} == {None}


def test_quant_recovers_the_truth_and_the_library(tmp_path):
    options = {"read_length": 60, "fragment_mean": 210, "fragment_sd": 35, "pre_mrna": 0.1}
    truth = pyiso.simulate(
        ANNOTATION, fragments=40_000, strandedness="forward", **options, output=tmp_path, seed=1
    )
    found = pyiso.quant(tmp_path / "reads.bam", ANNOTATION, bias=False)
    library, deep = found.run["library"], truth.isoforms["count"] > 500
    assert (library["strandedness"], library["read_length"]) == ("forward", 60)
    assert library["fragment_length"]["mean"] == pytest.approx(210, abs=1.5)
    assert library["fragment_length"]["sd"] == pytest.approx(35, abs=1.5)
    assert found.run["fragments"]["fates"]["pre_mrna"] == pytest.approx(4000, rel=0.07)
    assert set(truth.isoforms) < set(found.isoforms)
    assert deep.sum() >= 4
    for name in ("effective_length", "count", "tpm", "fpkm", "psi", "read_share"):
        assert list(found.isoforms[name][deep]) == pytest.approx(
            list(truth.isoforms[name][deep]), rel=0.08
        )


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pilot")
    pyiso.quant(BAM, ANNOTATION, output=folder)
    return folder


def test_a_pilot_gives_the_library_and_abundances_and_options_override(pilot):
    pattern, like = pyiso.load(pilot), pyiso.simulate(ANNOTATION, pilot=pilot)
    assert column(like, "tpm") == pytest.approx(column(pattern, "tpm"), rel=1e-4)
    assert like.run["fragments"]["total"] == pytest.approx(6000, abs=5)
    for key in ("layout", "strandedness", "read_length"):
        assert like.run["library"][key] == pattern.run["library"][key]
    lengths = pattern.run["library"]["fragment_length"]
    assert like.run["library"]["fragment_length"]["sd"] == pytest.approx(lengths["sd"], abs=0.01)

    other = pyiso.simulate(
        ANNOTATION, pilot=pilot, abundances="random", layout="single", fragment_mean=440
    )
    assert column(other, "tpm") != pytest.approx(column(pattern, "tpm"), rel=0.5)
    library = other.run["library"]
    assert (library["layout"], library["read_length"]) == ("single", 75)
    assert library["fragment_length"]["sd"] == pytest.approx(2 * lengths["sd"], rel=0.01)


def altered_pilot(pilot, folder, bias, lumpiness):
    shutil.copytree(pilot, folder)
    run = json.loads((folder / "run.json").read_text())
    run["library"]["bias"] |= bias
    run["model"]["lumpiness"] = lumpiness
    (folder / "run.json").write_text(json.dumps(run))
    return folder


@pytest.fixture(scope="module")
def lone_genes(tmp_path_factory):
    folder, generator = tmp_path_factory.mktemp("lone"), np.random.default_rng(0)
    isoforms = lone_isoforms(generator.integers(800, 3500, 40))
    bases = patchy_bases(generator, isoforms[-1].exons[-1][1])
    return {
        "annotation": write_annotation(folder / "genes.gtf", isoforms),
        "genome": write_genome(folder / "genome.fa", {"chr1": bases}),
        "abundances": write_tpm(folder / "tpm.tsv", {isoform.id: 1 for isoform in isoforms}),
    }


def test_quant_learns_the_pilots_biases_again(pilot, lone_genes, tmp_path):
    curves = [{"knots": [0, 400], "values": [0, 0]}, {"knots": [300, 2600], "values": [0, -1.5]}]
    gc_curve = {"knots": [0.3, 0.7], "values": [0.6, -0.6]}
    bias = {"position": "distance", "position_curves": curves, "gc": True, "gc_curve": gc_curve}
    biased = altered_pilot(pilot, tmp_path / "pilot", bias, 0)
    pyiso.simulate(**lone_genes, pilot=biased, fragments=20_000, output=tmp_path / "out")
    genes = {name: lone_genes[name] for name in ("annotation", "genome")}
    found = pyiso.quant(tmp_path / "out" / "reads.bam", **genes)

    def rise(curve, low, high):
        return np.diff(np.interp([low, high], curve["knots"], curve["values"]))[0]

    learned = found.run["library"]["bias"]
    assert rise(learned["position_curves"][1], 450, 1800) == pytest.approx(-0.88, abs=0.15)
    assert rise(learned["gc_curve"], 0.35, 0.65) == pytest.approx(-0.9, abs=0.15)
    assert np.std(np.log(found.isoforms["tpm"])) < 0.08
    without = pyiso.simulate(genes["annotation"], pilot=biased, abundances="random")
    assert "GC bias was left out" in without.run["warnings"][0]


@pytest.mark.parametrize(("bias", "expected"), [(True, 0.1), (False, 0)])
def test_quant_measures_the_pilots_lumpiness_again(pilot, lone_genes, tmp_path, bias, expected):
    lumpy, paths = altered_pilot(pilot, tmp_path / "pilot", {}, 0.1), {**lone_genes, "genome": None}
    pyiso.simulate(**paths, pilot=lumpy, fragments=20_000, bias=bias, output=tmp_path / "out")
    found = pyiso.quant(tmp_path / "out" / "reads.bam", paths["annotation"], bias=False)
    assert found.run["model"]["lumpiness"] == pytest.approx(expected, rel=0.25, abs=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fragments": 0}, "fragments must be a whole number from 1"),
        ({"fragments": 1.5}, "fragments must be a whole number"),
        ({"read_length": 5}, "read_length must be a whole number from 20"),
        ({"layout": "both"}, "layout must be one of paired, single"),
        ({"strandedness": "auto"}, "strandedness must be one of"),
        ({"pre_mrna": 10}, "pre_mrna must be a number from 0 to 0.9"),
        ({"fragment_mean": 100, "fragment_sd": 200}, "would often lie outside 20 to 1500"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(pyiso.UsageError, match=message):
        pyiso.simulate(ANNOTATION, **options)


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("abundances", "transcript_id,count\nA.1,1", "no header with the columns tpm"),
        ("abundances", "tpm\n1", "no column transcript_id"),
        ("abundances", "transcript_id,tpm", "no transcripts below"),
        ("abundances", "transcript_id,tpm\nA.1,1\nA.1,2", "line 3: 'A.1' is there twice"),
        ("abundances", "transcript_id,tpm\nA.1,-1", "line 2: '-1' is below zero"),
        ("abundances", "transcript_id,tpm\nA.1,NA", "line 2: 'NA' is not plainly a number"),
        ("abundances", "transcript_id,tpm\nA.1,", "line 2: .* is empty"),
        ("abundances", "transcript_id,tpm\nA,1", r"none of its transcripts \(A\)"),
        ("abundances", "transcript_id,tpm\nA.1,0", "has a TPM of 0"),
        ("abundances", "transcript_id,tpm\nF.1,1", "shorter than fragments"),
        ("genome", "ACGT", "not a FASTA file"),
        ("genome", ">chr2\n" + "A" * 700, "lacks the contig chr1"),
        ("genome", ">chr2\nACGT", "chr2 has 4 bases, but an exon ends at 615"),
    ],
)
def test_bad_files(inputs, tmp_path, role, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(pyiso.InputError, match=message):
        pyiso.simulate(inputs.paths["annotation"], **{role: tmp_path / "file"})


def test_salmons_table_is_read_and_strays_are_named(inputs, tmp_path):
    (tmp_path / "quant.sf").write_text("Name\tLength\tTPM\nA.1\t1\t1\nA.2\t1\t4\nZ.1\t1\t9\n")
    result = pyiso.simulate(
        inputs.paths["annotation"], abundances=tmp_path / "quant.sf", fragments=1
    )
    assert column(result, "tpm")["A.2"] == pytest.approx(800_000)
    assert "the annotation lacks: Z.1" in result.run["warnings"][0]


def test_a_pilot_must_be_a_samples_isoforms(tmp_path):
    pyiso.psi(BAM, annotation=ANNOTATION, output=tmp_path)
    with pytest.raises(pyiso.InputError, match="a result of pyiso psi"):
        pyiso.simulate(ANNOTATION, pilot=tmp_path)
    (tmp_path / "liver").mkdir()
    (tmp_path / "liver" / "isoforms.tsv").touch()
    with pytest.raises(pyiso.InputError, match=r"Give one sample's, such as .*liver\.$"):
        pyiso.simulate(ANNOTATION, pilot=tmp_path)
