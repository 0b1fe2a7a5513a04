import pickle

import numpy as np
import pandas as pd
import pytest

import pyiso
from pyiso.commands.consequences.cli import _decay_of_events, _show
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import describe_input
from tests.commands.consequences.genes import Gene
from tests.commands.diff.samples import two_forms, write_result, write_samples
from tests.example import ANNOTATION, BAM, write_genome


def gene_on(strand):
    gene = Gene(
        strand,
        other_first="cc",
        first="cccc",
        utr5="ccccc",
        a="ccATGAAA",
        _longer="cc",
        own_start="catgcac",
        whole="gggggg",
        shift="g",
        poison="gggtga" + "c" * 60,
        b="CCCCCC",
        c="TTTATTGAAtaa" + "c" * 60,
        own_end="cattag",
        utr3="cccc",
        last="cccccc",
        _tail="c" * 80,
    )
    return gene.isoform("t", "first a b c last", cds=True)


EVENTS = [
    ("SE", "first utr5 a", "5_prime_utr", 7),
    ("SE", "a whole b", "in_frame", 9),
    ("SE", "a shift b", "frameshift", 6),
    ("SE", "a poison b", "stop_codon", 3),
    ("SE", "a b c", "in_frame", 7),
    ("SE", "c utr3 last", "3_prime_utr", 7),
    ("MXE", "a whole b c", "in_frame", 7),
    ("A5SS", "a _longer b", "frameshift", None),
    ("RI", "b c", "in_frame", 15),
    ("AFE", "other_first first a", "5_prime_utr", 7),
    ("TandemUTR", "last _tail", "3_prime_utr", 7),
    ("SE", "other_first utr5 whole", "NA", None),
]


def judge(gene, events, folder):
    """Each event begins with its type and the names of its parts."""
    files = gene.write(folder)
    table = {
        "event_id": [gene.event(*parts.split()) for _, parts, *_ in events],
        "type": [kind for kind, *_ in events],
        **{name: ["g"] * len(events) for name in ("gene_id", "gene_name")},
    }
    digest = {"digest": read_annotation(files["annotation"]).digest}
    run = {"library": {}, "inputs": {"alignments": [{"path": "a.bam"}]}, "annotation": digest}
    write_result(folder / "psi", {"events.tsv": table}, command="psi", **run)
    return pyiso.consequences(folder / "psi", **files).events


def test_a_tandem_utr_of_an_exon_that_holds_the_whole_cds(tmp_path):
    gene = Gene(a="cccc", b="ccATGAAAtaacc", _tail="c" * 80).isoform("t", "a b", cds=True)
    assert judge(gene, [("TandemUTR", "b _tail")], tmp_path).effect.tolist() == ["3_prime_utr"]


@pytest.mark.parametrize("strand", "+-")
def test_each_kind_of_event(tmp_path, strand):
    events = judge(gene_on(strand), EVENTS, tmp_path)
    assert events.effect.tolist() == [effect for _, _, effect, *_ in EVENTS]
    for row, (*_, length) in zip(events.itertuples(), EVENTS, strict=True):
        assert length is None or row.inclusion_protein_length == length, row
    assert events.description[3].startswith("inclusion brings a stop codon; decay of inclusion")


@pytest.mark.parametrize(
    ("exons", "effect", "gained", "lost"),
    [
        ("utr5 a b c", "utr", 0, 0),
        ("a whole c", "in_frame", 2, 2),
        ("a poison b c", "stop_codon", 1, 5),
        ("a shift b c", "frameshift", 4, 5),
        ("a b own_end", "alternative_end", 1, 3),
    ],
)
def test_a_switch(tmp_path, capsys, exons, effect, gained, lost):
    gene = gene_on("-")
    gene.lines = []
    gene.isoform("t0", "a b c", cds=True).isoform("t1", exons)
    gene.lines = [line.replace('"g"', '"g0"') for line in gene.lines]
    files = gene.write(tmp_path)
    shares = two_forms(0, np.array([[0.9] * 3 + [0.2] * 3]), 500)
    run = {"annotation": {"digest": read_annotation(files["annotation"]).digest}}
    run["inputs"] = {"annotation": describe_input(files["annotation"])}
    sheet = write_samples(tmp_path, shares, "aaabbb", **run)
    pyiso.diff(tmp_path, sheet, output=tmp_path / "diff")
    result = pickle.loads(pickle.dumps(pyiso.consequences(tmp_path / "diff", **files)))
    (row,) = result.switches.itertuples()
    assert (row.up_id, row.down_id, row.from_group, row.to_group) == ("t1", "t0", "a", "b")
    assert (row.effect, row.residues_gained, row.residues_lost) == (effect, gained, lost)
    assert row.up_delta_psi == pytest.approx(0.7, abs=0.1)
    with pytest.raises(pyiso.OutputError, match="holds the input"):
        pyiso.consequences(tmp_path / "diff", **files, output=tmp_path / "diff", force=True)

    _show(result, "out", 0)
    printed = capsys.readouterr().out
    answer = f"1 significant switch goes towards nonsense-mediated decay: {row.gene_name}\n"
    assert (answer in printed) == (effect == "stop_codon")
    assert f"Top genes  {row.gene_name}" in printed
    with pytest.raises(pyiso.InputError, match=r"^the result \(made from diff\): there is no gene"):
        pyiso.plot(result, "nothing")


def test_a_result_of_quant_is_sent_to_diff_for_its_switches(tmp_path, capsys):
    pyiso.quant(BAM, ANNOTATION, inference="em", output=tmp_path / "quant")
    files = {"annotation": ANNOTATION, "genome": write_genome(tmp_path / "genome.fa")}
    _show(pyiso.consequences(tmp_path / "quant", **files), "out", 0)
    assert "For isoform switches, compare groups with `pyiso diff`" in capsys.readouterr().out


def test_the_summary_of_events_follows_the_form_that_rose():
    events = pd.DataFrame(
        [
            ("poison rises", 0.3, 0.01, "yes", "no"),
            ("poison falls", -0.3, 0.02, "yes", "no"),
            ("skip rises", -0.3, 0.001, "no", "yes"),
            ("by chance", 0.3, 0.5, "yes", "no"),
            ("unknown", 0.3, 0.03, "yes", "NA"),
        ],
        columns=["gene_name", "delta_psi", "q_value", "inclusion_nmd", "exclusion_nmd"],
    )
    assert _decay_of_events(events.assign(p_value=events.q_value, bayes_factor=np.nan)) == [
        "2 significant events go towards nonsense-mediated decay: skip rises, poison rises",
        "1 significant event goes away from nonsense-mediated decay: poison falls",
        "Top genes  skip rises, poison rises, poison falls, unknown",
    ]
    assert _decay_of_events(events.drop(columns="delta_psi"))[0].endswith("(NMD): 4")


@pytest.mark.slow
def test_srsf3s_new_exon_brings_a_stop_codon_and_decay(tmp_path, shared_data):
    folder = shared_data / "leucegene"
    files = {"annotation": folder / "partial.gtf.gz", "genome": folder / "genome.fa"}
    pyiso.psi(folder / "02H043.bam", **files, novel=True, output=tmp_path / "psi")
    events = pyiso.consequences(tmp_path / "psi", **files, output=tmp_path / "out").events
    (row,) = events[
        events.event_id.str.contains("27162:.@chrZ:28000:28455:.@chrZ:29331")
    ].itertuples()
    assert (row.status, row.effect) == ("novel", "stop_codon")
    assert (row.inclusion_nmd, row.exclusion_nmd, row.exclusion_protein_length) == (
        "yes",
        "no",
        164,
    )

    figure = pyiso.plot(tmp_path / "out", row.event_id, kind="isoforms")
    (axes,) = (axes for axes in figure.axes if axes.get_label() == "isoforms")
    assert [one.get_text() for one in axes.get_yticklabels()] == [
        "inclusion (new) (NMD)",
        "exclusion",
    ]

    pyiso.discover(folder / "02H043.bam", **files, output=tmp_path / "found")
    by_folder = pyiso.consequences(tmp_path / "found", **files).isoforms
    by_file = pyiso.consequences(
        annotation=tmp_path / "found/transcripts.gtf", genome=files["genome"]
    )
    assert by_file.isoforms.equals(by_folder)
    srsf3 = by_folder[by_folder.gene_name == "SRSF3"]
    assert {("annotated", "no"), ("start_codon", "yes")} <= {
        *zip(srsf3.frame_source, srsf3.nmd, strict=True)
    }
