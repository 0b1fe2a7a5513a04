"""A sample of several files and read groups, which need not be of one protocol."""

import json
import struct

import deflate
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyiso
from pyiso.jobs.pooling.summary import Summary
from pyiso.plots.pileups import read_pileups
from pyiso.plots.source import Source
from pyiso.plots.subjects import find_subjects
from tests.simulation import (
    SECONDARY,
    Sequencer,
    by_position,
    column,
    draw,
    write_alignments,
    write_annotation,
)

GENES = draw("""
    A.1 + #####..##..#####
    A.2 + #####......#####
    B.1 - ....................######..######
    C.1 + ........................................##########
""")
COUNTS = np.array([600, 300, 500, 200])
OF_GENES = [900, 500, 200]
FORWARD, REVERSE, UNSTRANDED = 1.0, 0.0, 0.5


def lane(seed, share, sense, group=None, **protocol):
    counts = np.round(COUNTS * share).astype(int)
    records = Sequencer(seed, sense=sense, **protocol).sequence_all(GENES, counts)
    return in_group(records, group) if group else records


def in_group(records, group):
    return [record._replace(tags=f"{record.tags}\tRG:Z:{group}") for record in records]


def write(folder, *lanes):
    files = [write_alignments(folder / f"{at}.bam", one) for at, one in enumerate(lanes)]
    return files, write_annotation(folder / "genes.gtf", GENES)


def write_sheet(folder, *strandedness):
    rows = "".join(f"s,{at}.bam,{value}\n" for at, value in enumerate(strandedness))
    (folder / "sheet.csv").write_text("sample,bam,strandedness\n" + rows)
    return folder / "sheet.csv"


def kinds(result):
    return [(one["layout"], one["strandedness"]) for one in result.run["libraries"]]


PROTOCOLS = st.tuples(
    st.sampled_from([FORWARD, REVERSE, UNSTRANDED]),
    st.booleans(),  # paired
    st.integers(0, 2),  # its file
    st.sampled_from([0.003, 0.05, 0.3, 1]),  # its weight
)


@pytest.mark.slow
@settings(max_examples=25, deadline=None)
@given(st.lists(PROTOCOLS, min_size=1, max_size=5), st.integers(0, 1000))
def test_any_split_into_lanes_keeps_the_counts(tmp_path_factory, protocols, seed):
    sequencer, files = Sequencer(seed), [[], [], []]
    generator, weights = sequencer.generator, np.array([one[3] for one in protocols])
    for isoform, count in zip(GENES, COUNTS, strict=True):
        chosen = generator.choice(len(protocols), count, p=weights / weights.sum())
        for at, (start, size) in enumerate(sequencer.fragments(isoform, count)):
            sense, sequencer.paired, file, _ = protocols[chosen[at]]
            reverse = (generator.random() < sense) == (isoform.strand == "-")
            records = sequencer.read(f"{isoform.id}-{at}x", isoform, start, size, reverse)
            files[file] += in_group(records, chosen[at])
    orders = [by_position, sorted, lambda records: records[::-1]]
    lanes = [orders[(at + seed) % 3](records) for at, records in enumerate(files) if records]
    result = pyiso.quant(*write(tmp_path_factory.mktemp("lanes"), *lanes), threads=1)
    assert result.run["fragments"]["total"] == COUNTS.sum()
    assert result.genes["count"].tolist() == pytest.approx(OF_GENES, rel=0.015)


@pytest.mark.parametrize("command", ["quant", "discover"])
def test_a_small_lane_of_the_other_strand_counts(tmp_path, command):
    inputs = write(tmp_path, lane(1, 0.9, REVERSE), lane(2, 0.1, FORWARD))
    result = getattr(pyiso, command)(*inputs, threads=1)
    assert kinds(result) == [("paired", "reverse"), ("paired", "forward")]
    assert result.run["libraries"][1]["lanes"][0]["file"] == str(tmp_path / "1.bam")
    assert result.genes["count"].tolist() == pytest.approx(OF_GENES, rel=0.01)


def test_each_stranded_library_still_sets_antisense_aside(tmp_path):
    antisense = [Sequencer(seed, sense=seed).sequence(GENES[3], 40) for seed in (1, 0)]
    antisense = [[one._replace(name=f"x{one.name}") for one in records] for records in antisense]
    lanes = lane(1, 0.5, REVERSE) + antisense[0], lane(2, 0.5, FORWARD) + antisense[1]
    result = pyiso.quant(*write(tmp_path, *lanes), threads=1)
    assert result.run["fragments"]["fates"]["wrong_strand"] == 80


def test_events_count_the_reads_of_every_lane(tmp_path):
    def counts(*senses):
        lanes = [lane(seed, 0.5, sense) for seed, sense in enumerate(senses)]
        events = pyiso.psi(*write(tmp_path, *lanes), threads=1).events
        return events[["inclusion_count", "exclusion_count", "shared_count"]].to_numpy().tolist()

    assert counts(REVERSE, FORWARD) == counts(REVERSE, REVERSE)


def test_lengths_are_those_of_each_read_group(tmp_path):
    records = lane(1, 2, REVERSE, "a", mean=140) + lane(2, 1.5, REVERSE, "b", mean=330)
    records += lane(3, 1, REVERSE, "a", paired=False)
    result = pyiso.quant(*write(tmp_path, by_position(records)), threads=1)
    assert [one["layout"] for one in result.run["libraries"]] == ["paired", "paired", "single"]
    means = [one["fragment_length"]["mean"] for one in result.run["libraries"]]
    assert means[:2] == pytest.approx([140, 330], rel=0.03)
    assert column(result, "count")["A.1"] == pytest.approx(2700, rel=0.08)


def test_hundreds_of_tiny_read_groups_are_few_libraries(tmp_path):
    def dealt(records, name, groups):
        return [in_group([one], f"{name}{int(one.name[1:]) % groups}")[0] for one in records]

    alike = lane(1, 1, 0.01)
    plain = pyiso.quant(*write(tmp_path, alike), threads=1)
    grouped = pyiso.quant(*write(tmp_path, by_position(dealt(alike, "r", 150))), threads=2)
    assert grouped.isoforms.equals(plain.isoforms)

    records = dealt(lane(1, 0.9, REVERSE), "r", 150) + dealt(lane(2, 0.1, FORWARD), "f", 20)
    result = pyiso.quant(*write(tmp_path, by_position(records)), threads=2)
    assert len(result.run["libraries"]) <= 3
    assert result.genes["count"].tolist() == pytest.approx(OF_GENES, rel=0.015)


def test_multi_mappers_of_a_small_library_follow_the_whole_sample(tmp_path):
    sequencer, shared = Sequencer(), []
    for at in range(100):
        for isoform, flag in ((GENES[0], 0), (GENES[3], SECONDARY)):
            shared += sequencer.read(f"m{at}x", isoform, at, 200, False, flag=flag, tags="NH:i:2")
    main = Sequencer(1, sense=REVERSE).sequence(GENES[0], 2000)
    small = Sequencer(2, sense=FORWARD).sequence(GENES[2], 100) + shared
    result = pyiso.quant(*write(tmp_path, main, small), threads=1)
    assert result.genes["count"].tolist() == pytest.approx([2100, 100, 0], abs=3)


def test_a_sheet_states_each_files_strandedness(tmp_path):
    _, annotation = write(tmp_path, lane(1, 0.7, REVERSE), lane(2, 0.3, REVERSE))

    def run(*stated, **options):
        sheet = write_sheet(tmp_path, *stated)
        pyiso.quant(annotation=annotation, samples=sheet, output=tmp_path / "out", **options)
        return pyiso.load(tmp_path / "out" / "s")

    result = run("RF", "Unstranded")
    assert kinds(result) == [("paired", "reverse"), ("paired", "unstranded")]
    assert "pairs of 1.bam: The strandedness was given as unstranded" in str(result.run["warnings"])
    with pytest.raises(pyiso.OutputError, match="before its alignments changed"):
        run("auto", "")
    assert kinds(run("auto", "", force=True)) == [("paired", "reverse")]


@pytest.mark.slow
def test_a_cohort_keeps_lanes_apart_and_reads_summaries_without_them(tmp_path):
    _, annotation = write(tmp_path, lane(1, 0.9, REVERSE), lane(2, 0.1, FORWARD))
    sheet = write_sheet(tmp_path, "auto", "forward")
    pyiso.cohort(samples=sheet, annotation=annotation, output=tmp_path / "out", threads=1)
    result = pyiso.load(tmp_path / "out" / "s")
    assert kinds(result) == [("paired", "reverse"), ("paired", "forward")]
    assert result.genes["count"].tolist() == pytest.approx(OF_GENES, rel=0.01)

    path = tmp_path / "out" / "summaries" / "s.summary"
    fragments = Summary(path).fragments()
    path.write_bytes(in_first_format(path.read_bytes()))
    assert Summary(path).fragments().tolist() == fragments.tolist()


def in_first_format(data):
    prefix = struct.Struct("<8sIIQQ")
    magic, _, _, text_bytes, blocks = prefix.unpack_from(data)
    index_at = prefix.size + text_bytes
    record = json.loads(data[prefix.size : index_at])
    del record["files"]
    text = json.dumps(record).encode()
    index = np.frombuffer(data, "<u4", 7 * blocks, index_at).reshape(blocks, 7)
    head = text + index[:, :6].tobytes()
    first = prefix.pack(magic, 1, deflate.crc32(head), len(text), blocks)
    return first + head + data[index_at + index.nbytes :]


def test_a_plot_shows_every_lane(tmp_path):
    def coverage(*senses):
        lanes = [lane(seed, 0.5, sense, f"g{seed}") for seed, sense in enumerate(senses)]
        source = Source(None, pyiso.quant(*write(tmp_path, lanes[0] + lanes[1]), threads=1))
        return read_pileups(source, find_subjects(source, ["A"]))[0][0].coverage.tolist()

    assert coverage(REVERSE, FORWARD) == coverage(REVERSE, REVERSE)
