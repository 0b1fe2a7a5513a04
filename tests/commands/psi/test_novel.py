"""`psi --novel`. The first isoform of each picture is the only one that is annotated."""

import shutil
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import pyiso
from pyiso._core.events import find_events
from pyiso.cli import main
from pyiso.inputs.annotation import read_annotation
from pyiso.jobs.pooling import regions
from pyiso.results.event_ids import forms_of, parse_id
from tests.simulation import (
    Isoform,
    Sequencer,
    draw,
    lone_isoforms,
    single,
    write_alignments,
    write_annotation,
)

HOST = "######......###......###......########"
CHANGES = {
    "new exon": ("######..##..###......###......########", "SE", "SE", 0.3),
    "new skip": ("######...............###......########", "SE", "SE", 0.7),
    "new donor": ("######......####.....###......########", "A5SS", "A3SS", 0.3),
    "new acceptor": ("######......###.......##......########", "A3SS", "A5SS", 0.7),
    "new left end": ("........###.###......###......########", "AFE", "ALE", 0.7),
    "new right end": ("######......###......###.####.........", "ALE", "AFE", 0.7),
    "retention": ("######......############......########", "RI", "RI", 0.3),
    "intron in an exon": ("######......###......###......###..###", "RI", "RI", 0.7),
}


def sequence(isoforms, molecules, seed=0, **options):
    counts = [round(n * (one.length - 200)) for one, n in zip(isoforms, molecules, strict=True)]
    present = [(one, count) for one, count in zip(isoforms, counts, strict=True) if count]
    return Sequencer(seed, **options).sequence_all(*zip(*present, strict=True))


def run(folder, annotated, records):
    bam = write_alignments(folder / "reads.bam", records)
    genes = write_annotation(folder / "genes.gtf", annotated)
    return pyiso.psi(bam, genes, novel=True, threads=1)


def introns(exons):
    return {(before[1], after[0]) for before, after in pairwise(exons)}


def introns_of_event(row):
    return [introns(form) for form in forms_of(parse_id(row.event_id), row.type)]


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("change", CHANGES)
def test_each_kind_of_change_is_one_event(tmp_path, change, strand):
    cells, on_forward, on_reverse, psi = CHANGES[change]
    host, variant = draw(f"A.1 {strand} {HOST}\nA.2 {strand} {cells}")
    events = run(tmp_path, [host], sequence([host, variant], [1.4, 0.6])).events
    (event,) = events.itertuples()
    assert (event.type, event.status) == (on_forward if strand == "+" else on_reverse, "novel")
    first, second = introns_of_event(event)
    assert first ^ second == introns(host.exons) ^ introns(variant.exons)
    assert event.psi == pytest.approx(psi, abs=0.08)
    assert event.new_form == ("inclusion" if psi < 0.5 else "exclusion")


@pytest.mark.parametrize("annotated", [0, 1])
@pytest.mark.parametrize("strand", "+-")
def test_a_second_poly_a_site(tmp_path, strand, annotated):
    pictures = ["####...####...################", "####...####...########........"]
    step = 1 if strand == "+" else -1
    isoforms = draw("\n".join(f"A.{at} {strand} {one[::step]}" for at, one in enumerate(pictures)))
    events = run(tmp_path, [isoforms[annotated]], sequence(isoforms, [0.8, 1.2])).events
    (event,) = events.itertuples()
    assert (event.type, event.status) == ("TandemUTR", "novel")
    assert event.new_form == ("exclusion", "inclusion")[annotated]
    assert event.psi == pytest.approx(0.4, abs=0.08)
    extension = parse_id(event.event_id).spans[1]
    assert extension == pytest.approx((3200, 4000) if strand == "+" else (1000, 1800), abs=80)


def test_two_changes_that_most_molecules_have(tmp_path):
    isoforms = draw(f"""
        A.1 + {HOST}
        A.2 + ######..##..###......###..##..########
    """)
    events = run(tmp_path, isoforms[:1], sequence(isoforms, [0.3, 1.2])).events
    assert events.type.tolist() == ["SE", "SE"]
    assert events.psi.tolist() == pytest.approx([0.8, 0.8], abs=0.07)


def test_an_exon_that_one_transcript_ends_in_and_another_starts_in(tmp_path):
    isoforms = draw("""
        A.1 + ######...........######
        A.2 + ######....##...........
        A.3 + ...........##....######
        A.4 + ######....###....######
    """)
    events = run(tmp_path, isoforms[:3], sequence(isoforms, [1, 0, 0, 1])).events
    (event,) = events.query("type == 'SE'").itertuples()
    assert (event.status, event.psi) == ("novel", pytest.approx(0.5, abs=0.1))


def test_pre_mrna_is_no_retention_and_known_events_stay(tmp_path):
    isoforms = draw(f"""
        A.1 + {HOST}
        A.2 + ######...............###......########
    """)
    records = sequence([*isoforms, isoforms[0].unspliced()], [1, 1, 0.3])
    events = run(tmp_path, isoforms, records).events
    known = pyiso.psi(tmp_path / "reads.bam", tmp_path / "genes.gtf", threads=1).events
    assert events.equals(known)
    assert known[["status", "new_form"]].to_numpy().tolist() == [["known", "none"]]


def test_a_known_exon_with_a_new_junction_is_no_new_exon(tmp_path):
    isoforms = draw(f"""
        A.1 + {HOST}
        A.2 + ######........................########
        A.3 + {CHANGES["new skip"][0]}
    """)
    result = run(tmp_path, isoforms[:2], sequence(isoforms, [1, 1, 1]))
    events = result.events.query("type == 'SE'").set_index("new_form")
    titles = {
        name: pyiso.plot(result, event, kind="isoforms").texts[0].get_text()
        for name, event in events.event_id.items()
    }
    assert titles == {"exclusion": "New skip in A", "junction": "Known exon, new junction in A"}


def test_pre_mrna_is_not_judged_by_the_introns_of_a_minor_isoform(tmp_path):
    main, minor = draw("""
        A.1 + ........................######......###......###......########
        A.2 + ###...##...##...##...##...####......###...............########
    """)
    records = sequence([main, minor, main.unspliced()], [1, 0.1, 0.2])
    assert run(tmp_path, [main, minor], records).events.type.tolist() == ["SE"]


def test_an_isoforms_usage_includes_its_new_variants(tmp_path):
    isoforms = draw(f"""
        A.1 + {HOST}
        A.2 + ........................##....########
        A.3 + {CHANGES["new exon"][0]}
    """)
    usage = run(tmp_path, isoforms[:2], sequence(isoforms, [0.8, 0.6, 0.6])).usage
    assert usage.transcript_id.tolist() == ["A.1", "A.2"]
    assert usage.psi.tolist() == pytest.approx([0.7, 0.3], abs=0.05)
    assert usage["count"].sum() == pytest.approx(
        len(sequence(isoforms, [0.8, 0.6, 0.6])) / 2, rel=0.02
    )


@pytest.mark.slow
def test_a_switch_that_is_no_event_counts_for_its_gene(tmp_path):
    isoforms = draw("""
        A.1 + ######...##..##..##..########
        A.2 + ######...............########
        B.1 + ..................................######...###...########
        B.2 + ..................................######.........########
    """)
    rows = ["sample,bam,group"]
    for seed, group in enumerate("aaabbb"):
        molecules = [0.3, 0.05] if group == "a" else [0.05, 0.3]
        write_alignments(tmp_path / f"{seed}.bam", sequence(isoforms, [*molecules, 0.2, 0.2], seed))
        rows.append(f"s{seed},{seed}.bam,{group}")
    (tmp_path / "sheet.csv").write_text("\n".join(rows) + "\n")
    files = {**job(tmp_path), "annotation": write_annotation(tmp_path / "genes.gtf", isoforms)}
    pyiso.psi(**files, output=tmp_path / "out")
    result = pyiso.diff(tmp_path / "out", files["samples"], output=tmp_path / "changes")
    assert result.events.gene_id.tolist() == ["B"]
    genes = pyiso.load(tmp_path / "changes").genes.set_index("gene_id")
    assert genes.q_value["A"] < 0.01 < 0.1 < genes.q_value["B"]
    sign = {"A.1": -1, "A.2": 1}[genes.transcript_id["A"]]
    assert genes.isoform_delta_psi["A"] == pytest.approx(sign * 5 / 7, abs=0.08)
    assert np.isnan(genes.event_p_value["A"])
    assert pyiso.diff(tmp_path / "out", files["samples"], min_delta=0.9).genes.q_value.min() > 0.5


def test_a_gene_with_thousands_of_junctions_is_bounded_and_flagged(tmp_path):
    host = Isoform("A.1", "+", ((1000, 4000), (9000, 12000)))
    records = sequence([host], [0.1])
    for at in range(1000):
        records += single(f"known{at}", [(3970, 4000), (9000, 9020)])
        for copy in range(2 + 20 * (at == 734)):
            records += single(f"donor{at}_{copy}", [(1470 + at, 1500 + at), (9000, 9020)])
            records += single(f"acceptor{at}_{copy}", [(3980, 4000), (9500 + at, 9530 + at)])
    result = run(tmp_path, [host], records)
    assert 50 < len(result.events) <= 100
    assert result.events["flags"].str.contains("cut_short").all()
    assert result.events.event_id.str.contains(f":{1500 + 734}:").any()
    assert any("cut_short: A." in warning for warning in result.run["warnings"])


def test_an_annotation_that_is_off_by_one_is_not_taken_for_new_splicing(tmp_path):
    genes = lone_isoforms([1200] * 40)
    shifted = [replace(one, exons=tuple((a + 1, b + 1) for a, b in one.exons)) for one in genes]
    with pytest.raises(pyiso.InputError, match="match the annotation's junctions"):
        run(tmp_path, shifted, sequence(genes, [0.1] * 40))


def test_reads_with_no_event_are_refused(tmp_path):
    host = draw(f"A.1 + {HOST}")
    with pytest.raises(pyiso.InputError, match="there are no events"):
        run(tmp_path, host, sequence(host, [0.2]))


@pytest.mark.parametrize("words", [["--events", "e.gff3"], ["-a", "a.gtf", "--preset", "miso"]])
def test_it_is_refused_with_a_file_of_events_or_a_preset(tmp_path, capsys, words):
    assert main(["psi", "x.bam", "--novel", *words, "-o", str(tmp_path / "out")]) == 2
    assert "novel" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("strand", "+-")
def test_an_id_tells_its_events_exons(tmp_path, strand):
    pictures = [HOST, *(cells for cells, *_ in CHANGES.values())]
    pictures += ["######..##...........###......########", HOST[:-4], "..." + HOST[3:]]
    isoforms = draw("\n".join(f"A.{at} {strand} {one}" for at, one in enumerate(pictures)))
    events = find_events(read_annotation(write_annotation(tmp_path / "a.gtf", isoforms)))
    assert len(set(events.types)) == 8
    for at, (name, kind) in enumerate(zip(events.ids, events.types, strict=True)):
        parts = parse_id(name)
        assert (parts.contig, parts.strand, forms_of(parts, kind)) == events.event(at)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four samples, of which only the shallow `patient` has a new exon, on each of two contigs."""
    folder = tmp_path_factory.mktemp("study")
    picture = "{0}.1 + " + HOST + "\n{0}.2 + " + CHANGES["new exon"][0]
    isoforms = draw(picture.format("A")) + draw(picture.format("B"), contig="chr2")
    rows = ["sample,bam,group"]
    for seed, name in enumerate(["c1", "c2", "c3", "patient"]):
        molecules = [0.3, 0.2] if name == "patient" else [0.5, 0]
        write_alignments(folder / f"{name}.bam", sequence(isoforms, molecules * 2, seed))
        rows.append(f"{name},{name}.bam,{name[0]}")
    (folder / "sheet.csv").write_text("\n".join(rows) + "\n")
    write_annotation(folder / "genes.gtf", isoforms[::2])
    pyiso.psi(**job(folder), output=folder / "out")
    return folder


def job(folder):
    files = {"samples": folder / "sheet.csv", "annotation": folder / "genes.gtf"}
    return {**files, "novel": True, "threads": 1}


def test_a_sheet_has_one_list_and_a_sample_without_the_exon_has_none_of_it(study):
    psi = pyiso.merge(study / "out", threads=1).psi
    assert psi.gene_id.tolist() == ["A", "B"]
    assert psi.patient.tolist() == pytest.approx([0.4, 0.4], abs=0.12)
    assert np.all(psi[["c1", "c2", "c3"]].to_numpy() < 0.02)


def test_what_one_sample_has_is_kept_where_the_pool_loses_it(study, tmp_path, monkeypatch):
    monkeypatch.setattr(regions, "MOST_POOLED", 12)
    folders = pyiso.psi(**job(study), output=tmp_path)
    assert pyiso.load(folders["patient"]).events.equals(pyiso.load(study / "out/patient").events)


def test_three_waves_of_shards_give_the_same_bytes(study, tmp_path, monkeypatch):
    monkeypatch.setattr(regions, "LEAST_GENES", 1)
    for wave in range(3):
        done = [pyiso.psi(**job(study), output=tmp_path, shard=f"{at}/5") for at in (5, 4, 3, 2, 1)]
        if wave == 0:
            assert done == [{}] * 5
            with pytest.raises(pyiso.InputError, match=r"(?s)--novel .*--shard 4/5.*three times"):
                pyiso.merge(tmp_path)
    assert len(list(tmp_path.glob("summaries/region-*"))) == 2
    for name in pyiso.merge(tmp_path, threads=1).run["merge"]["samples"]:
        file = f"{name}/events.tsv"
        assert (tmp_path / file).read_bytes() == (study / "out" / file).read_bytes()


def test_resuming_and_adding_a_sample_read_no_file_twice(study, tmp_path):
    folder = shutil.copytree(study, tmp_path / "copy")
    output, sheet = folder / "out", folder / "sheet.csv"

    def times(pattern):
        return {path: path.stat().st_mtime_ns for path in output.glob(pattern)}

    shutil.rmtree(output / "c2")
    work, results = times("summaries/*"), times("*/events.tsv")
    pyiso.psi(**job(folder), output=output)
    assert times("summaries/*") == work
    assert results.items() < times("*/events.tsv").items()

    shutil.copy(folder / "c1.bam", folder / "c4.bam")
    sheet.write_text(sheet.read_text() + "c4,c4.bam,c\n")
    summaries = times("summaries/*.summary")
    with pytest.raises(pyiso.OutputError, match="events of other samples"):
        pyiso.psi(**job(folder), output=output)
    with pytest.raises(pyiso.InputError, match="c1 has the events of other samples"):
        pyiso.merge(output)
    assert len(pyiso.psi(**job(folder), output=output, force=True)) == 5
    assert summaries.items() < times("summaries/*.summary").items()


def test_a_novel_event_is_drawn_and_reported(study, tmp_path):
    figure = pyiso.plot(study / "out", "A", threads=1)
    labels = [text.get_text() for axes in figure.axes for text in axes.texts]
    assert sum(label.isdigit() for label in labels) == 4  # three arcs in the patient, and one
    pyiso.diff(study / "out", study / "sheet.csv", output=tmp_path / "changes")
    pyiso.report(tmp_path / "changes")
    assert "New exon in A" in (tmp_path / "changes/report.html").read_text("utf-8")
    assert pyiso.load(tmp_path / "changes").events.new_form.tolist() == ["inclusion"] * 2
    (axes,) = (axes for axes in figure.axes if axes.get_label() == "isoforms")
    assert [one.get_text() for one in axes.get_yticklabels()] == ["inclusion (new)", "exclusion"]


@pytest.mark.slow
def test_the_poison_exons_of_leucegene(shared_data, tmp_path):
    data = shared_data / "leucegene"
    files = {"samples": data / "samples.tsv", "annotation": data / "partial.gtf.gz"}
    pyiso.psi(**files, genome=data / "genome.fa", novel=True, output=tmp_path, threads=1)
    psi = pyiso.merge(tmp_path, threads=1).psi
    listed = set().union(*(one for row in psi.itertuples() for one in introns_of_event(row)))
    assert listed >= {
        *((27162, 27999), (28455, 29330), (94606, 95527), (95646, 96405)),
        *((98599, 99097), (99195, 99808), (99912, 100190)),
    }
    srsf3 = psi[psi.event_id.str.contains("27162:+@chrZ:28000:28455:+@chrZ:29331", regex=False)]
    assert srsf3[["02H025", "02H043"]].to_numpy()[0] == pytest.approx([0.10, 0.15], abs=0.05)


def test_the_exon_of_abi1_follows_its_junctions_in_a_slice(shared_data, tmp_path):
    data = shared_data / "abi1"
    sheet = data / "samples.tsv"
    pyiso.psi(samples=sheet, annotation=data / "annotation.gtf.gz", novel=True, output=tmp_path)
    events = pyiso.diff(tmp_path, samples=sheet).events
    exon = events[
        events.event_id.str.contains("@chr10:27044584:27044670:-@") & (events.type == "SE")
    ]
    best = exon.sort_values("q_value").iloc[0]
    assert best.q_value < 0.01
    means = best[["psi_Endothelial", "psi_Epithelial", "psi_Mesenchymal"]].tolist()
    assert means == pytest.approx([0.42, 0.66, 0.88], abs=0.08)


def test_a_shard_says_which_stage_it_has_done(study, tmp_path, capsys):
    words = ["psi", "--samples", study / "sheet.csv", "-a", study / "genes.gtf", "--novel"]
    for stage, step in enumerate(["array again", "array again", "pyiso merge"], 1):
        assert main(list(map(str, [*words, "-t1", "-o", tmp_path, "--shard=1/1"]))) == 0
        printed = capsys.readouterr()
        (line,) = (line for line in printed.err.splitlines() if " stage " in line)
        assert f"stage {stage} of 3" in line and step in line
        assert bool(printed.out) == (stage == 3)
