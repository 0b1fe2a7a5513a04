"""What one fragment is, where headers, flags, mate fields or names mislead."""

import random

import pytest

import pyiso
from tests.simulation import (
    FIRST,
    MATE_UNMAPPED,
    PAIRED,
    REVERSED,
    SECOND,
    SECONDARY,
    Sequencer,
    by_position,
    draw,
    quantify,
    write_alignments,
    write_annotation,
)

GENES = draw("A.1 + ####..####\nB.1 - ............########") + draw("C.1 + ######", contig="chr2")
PAIRS = Sequencer(sense=1).sequence_all(GENES, 100)
NO_MATE = {"mate_contig": "*", "mate_start": -1}


def number(record):
    return 2 if record.flag & SECOND else 1


def renamed(pattern):
    return lambda record: record._replace(name=pattern.format(record.name, number(record)))


def as_single(record):
    return record._replace(flag=record.flag & REVERSED, **NO_MATE)


# Each keeps what says which read is the first.
FORMS = {
    "comments": renamed("{} {}:N:0:ACGT"),
    "a number and a comment": renamed("{}/{} length=50"),
    "SRA's numbers": renamed("{0}.{1} {0} length=50"),
    "underscores": renamed("{}_{}"),
    "a stale flag": lambda record: record._replace(flag=record.flag | MATE_UNMAPPED),
    "one stale flag": lambda record: record._replace(
        flag=record.flag | MATE_UNMAPPED * (number(record) == 1)
    ),
    "no mate fields": lambda record: record._replace(**NO_MATE),
    "each calls the other unmapped": lambda record: record._replace(
        flag=record.flag | MATE_UNMAPPED, **NO_MATE
    ),
    "single reads with numbers": lambda record: as_single(renamed("{}/{}")(record)),
    "single reads with comments": lambda record: as_single(renamed("{} {}:N:0:1")(record)),
}
UNNUMBERED_FORMS = {
    "single reads": as_single,
    "both the first": lambda record: record._replace(flag=record.flag & ~SECOND | FIRST),
    "neither the first": lambda record: record._replace(flag=record.flag & ~(FIRST | SECOND)),
}


def warnings_about(result, words):
    return [warning for warning in result.run["warnings"] if words in warning]


@pytest.mark.parametrize("form", [*FORMS, *UNNUMBERED_FORMS])
def test_mates_are_one_fragment(tmp_path, form):
    result = quantify(tmp_path, GENES, by_position(map((FORMS | UNNUMBERED_FORMS)[form], PAIRS)))
    assert result.genes["count"].tolist() == pytest.approx([100] * 3, abs=0.5)
    library = result.run["library"]
    assert library["strandedness"] == ("forward" if form in FORMS else "unstranded")
    assert library["fragment_length"]["mean"] == pytest.approx(200, abs=10)


def test_a_name_counts_within_its_read_group(tmp_path):
    """Each name is a multi-mapper's in both groups, and a unique pair's too."""
    records = []
    for group, gene in zip("xy", GENES, strict=False):
        for read in Sequencer().sequence(gene, 50):
            tags = f"RG:Z:{group}\tNH:i:"
            multi = read._replace(name=f"m{read.name}", tags=f"{tags}2")
            copy = multi._replace(flag=read.flag | SECONDARY, contig="spare", mate_contig="spare")
            records += [read._replace(tags=f"{tags}1"), multi, copy]
    random.Random(0).shuffle(records)
    result = quantify(tmp_path, GENES, records)
    assert result.run["fragments"]["total"] == 200
    assert result.run["library"]["fragment_length"]["mean"] == pytest.approx(200, abs=10)
    assert not warnings_about(result, "read names") + warnings_about(result, "NH tag")


def test_single_reads_whose_names_repeat_by_chance_are_not_paired(tmp_path):
    lanes = [Sequencer(seed, paired=False).sequence_all(GENES, 100) for seed in (1, 2)]
    result = quantify(tmp_path, GENES, by_position(lanes[0] + lanes[1]))
    assert result.run["fragments"]["total"] == 600
    assert warnings_about(result, "about 100% of the read names have several unique alignments")


def test_records_that_are_there_twice_are_warned_of(tmp_path):
    assert warnings_about(quantify(tmp_path, GENES, PAIRS + PAIRS[:120]), "about 20% of the read")


def test_multi_mappers_without_their_secondary_alignments_are_warned_of(tmp_path):
    records = [record._replace(tags="NH:i:3") for record in PAIRS[:100]] + PAIRS[100:]
    result = quantify(tmp_path, GENES, records)
    assert result.run["fragments"]["total"] == 300
    assert warnings_about(result, "about 100% of the multi-mappers have fewer alignments")


def test_a_mate_on_another_contig_despite_the_flag(tmp_path):
    first, second = PAIRS[0], PAIRS[-1]
    apart = [
        one._replace(
            name="apart",
            flag=PAIRED | MATE_UNMAPPED | read,
            mate_contig=other.contig,
            mate_start=other.start,
        )
        for one, other, read in [(first, second, FIRST), (second, first, SECOND)]
    ]
    assert quantify(tmp_path, GENES, PAIRS + apart).run["fragments"]["total"] == 301


@pytest.mark.parametrize("skip", [False, True])
def test_records_that_failed_wasp(tmp_path, skip):
    records = [
        one._replace(tags=f"NH:i:1\tvW:i:{at // 2 % 3 + 1}") for at, one in enumerate(PAIRS[:60])
    ]
    result = quantify(tmp_path, GENES, records + PAIRS[60:], skip_wasp_failed=skip)
    assert result.run["fragments"]["total"] == 300 - 20 * skip
    assert result.run["records"]["wasp_failed"] == 40
    assert bool(warnings_about(result, "--skip-wasp-failed")) != skip


@pytest.mark.parametrize("are_mates", [False, True])
def test_mates_in_files_of_their_own_are_warned_of(tmp_path, are_mates):
    parts = (PAIRS[::2], PAIRS[1::2]) if are_mates else (PAIRS[:300:2], PAIRS[300::2])
    files = [write_alignments(tmp_path / f"{at}.bam", map(as_single, parts[at])) for at in (0, 1)]
    result = pyiso.quant(files, write_annotation(tmp_path / "genes.gtf", GENES), threads=1)
    assert (
        bool(warnings_about(result, "0.bam and 1.bam have single reads of the same")) == are_mates
    )
