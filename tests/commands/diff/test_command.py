import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import pyiso
from pyiso.cli import main
from tests.commands.diff.samples import (
    counted,
    isoform_table,
    library_record,
    simulate,
    write_result,
    write_samples,
)
from tests.example import ANNOTATION, write_subset

# Genes: one that switches, one that does not, one of a single isoform, and one with no reads.
SHARES = counted(
    [
        [200, 220, 190, 690, 720, 700],
        [800, 780, 810, 310, 280, 300],
        [300, 320, 290, 310, 280, 320],
        [700, 680, 710, 690, 720, 680],
        [50, 50, 50, 90, 90, 90],
        [0] * 6,
        [0] * 6,
    ],
    [2, 2, 1, 2],
)


@pytest.fixture
def sheet(tmp_path):
    return write_samples(tmp_path, SHARES, "aaabbb")


def regroup(sheet, groups):
    rows = [f"s{sample},{group}\n" for sample, group in enumerate(groups) if group != "-"]
    sheet.write_text("".join(["sample,group\n", *rows]))
    return sheet


def test_the_folder_of_the_samples_is_no_output(tmp_path, sheet):
    with pytest.raises(pyiso.OutputError, match="this holds the input"):
        pyiso.diff(tmp_path, sheet, output=tmp_path, force=True)


def test_groups_from_the_command_line(tmp_path, sheet, capfd):
    words = ["diff", tmp_path, "--samples", sheet, "-o", tmp_path / "out", "--contrast", "b", "a"]
    assert main(list(map(str, words))) == 0
    printed = capfd.readouterr().out
    assert "a minus b" in printed
    assert "Genes      1 with q of at most 0.05, of 2 tested (4 in all)" in printed
    assert len(printed.partition("Top genes  ")[2].splitlines()[0].split(", ")) == 1
    result = pyiso.load(tmp_path / "out")
    assert list(result.isoforms) == [
        *("transcript_id", "gene_id", "gene_name", "psi_a", "psi_b", "delta_psi"),
        *("delta_psi_low", "delta_psi_high", "bayes_factor", "p_value", "q_value"),
    ]
    first = result.isoforms.iloc[0]
    assert [first.psi_a, first.delta_psi] == pytest.approx([0.204, -0.499], abs=0.001)
    assert -0.6 < first.delta_psi_low < -0.5 < first.delta_psi_high < -0.4
    assert result.genes.q_value[0] < 0.001 < 0.5 < result.genes.q_value[1]
    assert result.genes.q_value[2:].isna().all()
    direct = pyiso.diff(tmp_path, sheet, contrast=("b", "a"))
    pd.testing.assert_frame_equal(direct.isoforms, result.isoforms, rtol=1e-5)


@pytest.mark.parametrize(
    ("groups", "options", "method", "warning"),
    [
        ("a--b--", {}, "pair", "biological variation is not measured"),
        ("aaab--", {}, "replicates", "A group of one sample (b)"),
        ("aaabbb", {"test": "dirichlet"}, "dirichlet", "p-values are too small"),
    ],
)
def test_each_method_finds_the_switch(tmp_path, sheet, caplog, groups, options, method, warning):
    result = pyiso.diff(tmp_path, regroup(sheet, groups), **options)
    assert result.run["model"]["method"] == method
    assert warning in result.run["warnings"][0]
    assert warning in caplog.text
    genes = result.genes
    assert list((genes.bayes_factor > 20) | (genes.q_value < 0.05)) == [True, False, False, False]
    assert result.isoforms.delta_psi[0] == pytest.approx(0.49, abs=0.02)


def test_an_overall_test_has_no_one_difference(tmp_path, sheet):
    result = pyiso.diff(tmp_path, regroup(sheet, "aacbbb"))
    assert result.isoforms.delta_psi.isna().all()
    assert result.isoforms.psi_c[0] == pytest.approx(191 / 1002, abs=1e-6)
    assert result.genes.q_value[0] < 0.01
    assert pyiso.diff(tmp_path, sheet, contrast=["a", "c"]).genes.q_value[0] > 0.3


@pytest.mark.parametrize(
    ("groups", "test"), [("ab", "auto"), ("aabb", "auto"), ("aabb", "dirichlet")]
)
def test_samples_without_reads(tmp_path, groups, test):
    sheet = write_samples(tmp_path, counted(np.zeros((2, len(groups))), [2]), groups)
    result = pyiso.diff(tmp_path, sheet, test=test)
    assert result.isoforms.iloc[:, 3:].isna().all(axis=None)
    assert "Nothing has enough reads" in result.run["warnings"][-1]


def write_events(folder, sample):
    """Three events: one whose second and third forms trade places, one unchanged, one unseen."""
    moved = 400 * (sample >= 3) + 5 * sample
    shares = counted([[300], [600 - moved], [100 + moved], [40 + sample], [60]], [3, 2])
    psi, sd = shares.psi[:, 0], shares.sd[:, 0]
    counts = np.array([300.0, 30, 0])
    events = {
        "event_id": ["three", "two", "unseen"],
        "gene_name": ["G", "G", "NA"],
        "type": ["other", "SE", "SE"],
        "gene_id": ["g", "g", "NA"],
        "psi": np.append(psi[[0, 3]], np.nan),
        "psi_sd": np.append(sd[[0, 3]], np.nan),
        **{f"{name}_count": counts for name in ("inclusion", "exclusion", "shared")},
    }
    forms = {"event_id": ["three"] * 3, "form": np.arange(1, 4), "psi": psi[:3], "psi_sd": sd[:3]}
    write_result(folder / f"s{sample}", {"events.tsv": events, "forms.tsv": forms}, command="psi")


def test_an_event_is_tested_in_all_its_forms(tmp_path, sheet):
    for sample in range(6):
        write_events(tmp_path, sample)
    result = pyiso.diff(tmp_path, sheet)
    assert result.forms.delta_psi.tolist() == pytest.approx([0, -0.414, 0.414], abs=0.002)
    assert list(result.forms.p_value < 0.001) == [False, True, True]
    assert list(result.events.q_value < 0.001) == [True, False, False]
    assert result.events.loc[2, "psi_a":"q_value"].isna().all()
    assert result.genes[["gene_id", "gene_name"]].to_numpy().tolist() == [["g", "G"]]
    assert 1 < result.genes.p_value[0] / result.events.p_value[0] < 2  # the deeper weighs more


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ({"annotation": {"digest": "2"}}, "s0 and s4 were made with different annotations"),
        ({"parameters": {"bias": False}}, "s0 and s4 .* settings of bias"),
        ({"parameters": {"inference": "mh"}}, r"settings of inference \(auto and mh\)"),
        ({"inputs": {"genome": {"path": "x"}}}, "settings of genome"),
        ({"command": "psi"}, r"different commands \(quant and psi\)"),
        ({"command": "diff"}, "sample s4: .* is a result of pyiso diff"),
    ],
)
def test_results_made_differently_are_refused(tmp_path, sheet, run, message):
    write_result(tmp_path / "s4", {"isoforms.tsv": isoform_table(SHARES, 4)}, **run)
    with pytest.raises(pyiso.InputError, match=message):
        pyiso.diff(tmp_path, sheet)


def test_different_lists_of_events_are_refused_with_the_remedy(tmp_path, sheet):
    for sample in range(6):
        tables = {"events.tsv": {"event_id": ["e"]}}
        write_result(tmp_path / f"s{sample}", tables, events={"digest": str(sample)})
    with pytest.raises(pyiso.InputError, match=r"lists of events.* `pyiso psi --novel --samples"):
        pyiso.diff(tmp_path, sheet)


def test_a_mixture_of_models_is_warned_of(tmp_path, sheet):
    def warnings_after_renewing(*samples):
        for at in samples:
            tables = {"isoforms.tsv": isoform_table(SHARES, at)}
            write_result(tmp_path / f"s{at}", tables, model={"version": 2})
        return pyiso.diff(tmp_path, sheet).run["warnings"]

    assert warnings_after_renewing() == []
    assert "s0, s1, s2, s3 by version 1; s4, s5 by version 2" in warnings_after_renewing(4, 5)[0]
    assert warnings_after_renewing(0, 1, 2, 3) == []


def write_cryptic_exons(folder):
    """A known exon, a novel one and an intron, all with the same counts and the same vague psi."""
    for sample in range(6):
        is_b = sample >= 3
        events = {
            "event_id": list("abc"),
            "type": ["SE", "SE", "RI"],
            "gene_id": list("abc"),
            "gene_name": list("abc"),
            "psi": np.full(3, 0.05 + 0.15 * is_b + sample / 100),
            "psi_sd": np.full(3, 0.1),
            "inclusion_count": np.full(3, (3 + sample) * is_b),
            "exclusion_count": np.full(3, 15 + sample),
            "shared_count": np.full(3, 50),
            "status": ["known", "novel", "novel"],
        }
        write_result(folder / f"s{sample}", {"events.tsv": events}, command="psi")


def test_a_novel_exon_is_tested_on_its_own_fragments(tmp_path, sheet):
    write_cryptic_exons(tmp_path)
    result = pyiso.diff(tmp_path, sheet)
    known, novel, intron = result.events.p_value
    assert novel < known / 5
    assert intron == pytest.approx(known)
    assert result.genes.p_value[1] == pytest.approx(novel)
    assert result.events.delta_psi[1] == pytest.approx(result.events.delta_psi[0])
    assert pyiso.diff(tmp_path, sheet, min_delta=0.1).events.p_value.std() < 1e-9


def test_more_pre_mrna_is_no_retained_intron(tmp_path, sheet):
    for sample in range(6):
        psi = (0.1, 0.25)[sample >= 3] + sample % 3 / 100
        events = {
            **{name: ["exon", "intron"] for name in ("event_id", "gene_id", "gene_name")},
            "type": ["SE", "RI"],
            "psi": np.full(2, psi),
            "psi_sd": np.full(2, 0.01),
            **{f"{name}_count": np.full(2, 500) for name in ("inclusion", "exclusion", "shared")},
        }
        record = library_record(pre_mrna=(0.1, 0.3)[sample >= 3])
        write_result(tmp_path / f"s{sample}", {"events.tsv": events}, command="psi", **record)
    exon, intron = pyiso.diff(tmp_path, sheet).events.p_value
    assert exon < 0.001 < 0.1 < intron


def test_min_delta(tmp_path, sheet, capfd):
    words = ["diff", tmp_path, "--samples", sheet, "-o", tmp_path / "out", "--min-delta", "0.2"]
    assert main(list(map(str, words))) == 0
    assert "b minus a, by more than 0.2" in capfd.readouterr().out
    assert pyiso.load(tmp_path / "out").genes.q_value[0] < 0.01
    assert pyiso.diff(tmp_path, sheet, min_delta=0.5).genes.p_value[0] > 0.4
    for groups, message in (("aacbbb", "Choose two with --contrast"), ("a--b--", "replicates")):
        with pytest.raises(pyiso.InputError, match=message):
            pyiso.diff(tmp_path, regroup(sheet, groups), min_delta=0.1)


def test_a_change_in_what_the_annotation_lacks_counts_for_the_gene(tmp_path, sheet):
    for sample in range(6):
        share = 0.3 * (sample >= 3)
        genes = {
            "gene_id": ["g3", "g2", "g1", "g0"],
            "unannotated_share": np.array([np.nan, share, 0.1, 0]),
            "unannotated_share_sd": np.array([np.nan, 0.02 + share / 10, 0.02, 0.002]),
        }
        tables = {"isoforms.tsv": isoform_table(SHARES, sample), "genes.tsv": genes}
        write_result(tmp_path / f"s{sample}", tables)
    result = pyiso.diff(tmp_path, sheet)
    assert list(result.genes.q_value < 0.01) == [True, False, True, False]
    assert list(result.genes.unannotated_p_value < 0.01) == [False, False, True, False]
    assert result.genes.delta_unannotated_share[:3].tolist() == pytest.approx([0, 0, 0.3], abs=1e-6)
    assert len(result.isoforms) == 7
    pair = pyiso.diff(tmp_path, regroup(sheet, "a--b--")).genes
    assert list(pair.bayes_factor > 20) == [True, False, True, False]


@pytest.mark.parametrize("groups", ["aaabbb", "a--b--"])
def test_events_have_their_places_and_the_called_ones_a_bed_file(tmp_path, sheet, groups):
    ids = ["c:901:950:-@c:501:560:-@c:101:200:-", "c:1:50:+@c:71:90:+", "other"]
    for sample in range(6):
        shares = counted(SHARES.psi[[0, 1, 2, 3, 0, 1], sample, None] * 1000, [2, 2, 2])
        events = {
            "event_id": ids,
            "type": ["SE", "RI", "SE"],
            "gene_id": ["g"] * 3,
            "gene_name": ["my gene"] * 3,
            "psi": shares.psi[::2, 0],
            "psi_sd": shares.sd[::2, 0],
            "inclusion_count": 1000 * shares.psi[::2, 0],
            "exclusion_count": 1000 * shares.psi[1::2, 0],
            "shared_count": np.zeros(3),
            "status": ["novel", "known", "known"],
        }
        write_result(tmp_path / f"s{sample}", {"events.tsv": events}, command="psi")
    pyiso.diff(tmp_path, regroup(sheet, groups), output=tmp_path / "out")
    lines = (tmp_path / "out/events.tsv").read_text().splitlines()
    assert [" ".join(line.split("\t")[-6:]) for line in lines] == [
        "status contig start end strand new_form",
        "novel c 501 560 - NA",
        "known c 51 70 + none",
        "known NA NA NA NA none",
    ]
    (line,) = (tmp_path / "out/events.bed").read_text().splitlines()
    *place, name, score, strand = line.split("\t")
    assert (place, strand) == (["c", "500", "560"], "-")
    assert name == f"my_gene|SE|novel|+{int(score) / 1000:.2f}"
    assert int(score) == pytest.approx(490, abs=10)


@pytest.mark.parametrize(
    ("of_b", "warning"),
    [
        ({"model": "relative"}, None),
        ({"decay": 0.25, "pre_mrna": 0.11, "fragments": 1500}, None),
        ({"decay": 0.5}, "3' decay differs between the groups: 18% in a and 39% in b"),
        ({"pre_mrna": 0.25}, "Pre-mRNA differs between the groups: 9% in a and 20% in b"),
        ({"fragments": 300}, "Depth differs between the groups: 1,000 in a and 300 in b"),
        ({"strandedness": "unstranded"}, "a has 3 paired-end, reverse; b has 3 paired-end, unstr"),
    ],
)
def test_quality_that_follows_the_groups_is_warned_of(tmp_path, sheet, of_b, warning):
    for sample in range(6):
        record = library_record(**of_b if sample >= 3 else {})
        write_result(
            tmp_path / f"s{sample}", {"isoforms.tsv": isoform_table(SHARES, sample)}, **record
        )
    warnings = pyiso.diff(tmp_path, sheet).run["warnings"]
    assert [warning in text for text in warnings] == [True] * bool(warning)
    assert pyiso.diff(tmp_path, regroup(sheet, "ababab")).run["warnings"] == []


def test_seeds_and_threads_may_differ(tmp_path, sheet):
    parameters = {"seed": 3, "threads": 8, "inference": "auto"}
    write_result(tmp_path / "s4", {"isoforms.tsv": isoform_table(SHARES, 4)}, parameters=parameters)
    assert pyiso.diff(tmp_path, sheet).run["findings"]["genes"]["called"] == 1


def test_rows_in_another_order_are_refused(tmp_path, sheet):
    table = {name: values[::-1] for name, values in isoform_table(SHARES, 4).items()}
    write_result(tmp_path / "s4", {"isoforms.tsv": table})
    with pytest.raises(pyiso.InputError, match=r"s0 and s4 .* different rows"):
        pyiso.diff(tmp_path, sheet)


def test_samples_that_are_damaged_unfinished_or_missing(tmp_path, sheet):
    (tmp_path / "s5" / "isoforms.tsv").write_text("edited")
    with pytest.raises(pyiso.InputError, match="s5: this result is damaged"):
        pyiso.diff(tmp_path, sheet)
    (tmp_path / "s2" / "run.json").unlink()
    with pytest.raises(pyiso.InputError, match=r"sample s2: .* not a finished result"):
        pyiso.diff(tmp_path, sheet)
    shutil.rmtree(tmp_path / "s1")
    with pytest.raises(pyiso.InputError, match=r"no result for the sample s1\."):
        pyiso.diff(tmp_path, sheet)


def test_a_sample_is_never_replaced_by_the_result(tmp_path, sheet):
    with pytest.raises(pyiso.OutputError, match="holds sample s3"):
        pyiso.diff(tmp_path, sheet, output=tmp_path / "s3", force=True)
    assert json.loads((tmp_path / "s3" / "run.json").read_text())["command"] == "quant"


@pytest.mark.parametrize(
    "options",
    [
        {"test": "t"},
        {"contrast": "ab"},
        {"contrast": ["a", "a"]},
        {"covariates": [1]},
        *({"min_delta": value} for value in (-0.1, 10, np.nan, "0.1", True)),
        {"min_delta": 0.1, "test": "dirichlet"},
        {"covariates": "batch", "test": "dirichlet"},
    ],
)
def test_misuse(tmp_path, sheet, options):
    with pytest.raises(pyiso.UsageError):
        pyiso.diff(tmp_path, sheet, **options)


@pytest.fixture
def quarters(tmp_path):
    """Four samples that are parts of one library, and so do not differ."""
    rows = ["sample,bam,group\n"]
    for part, group in enumerate("aabb"):
        write_subset(tmp_path / f"{part}.bam", lambda number, part=part: number % 4 == part)
        rows.append(f"s{part},{part}.bam,{group}\n")
    (tmp_path / "quarters.csv").write_text("".join(rows))
    return tmp_path / "quarters.csv"


@pytest.mark.parametrize("command", ["quant", "psi"])
def test_parts_of_one_library_do_not_differ(tmp_path, quarters, command):
    getattr(pyiso, command)(samples=quarters, annotation=ANNOTATION, output=tmp_path)
    assert pyiso.diff(tmp_path, quarters).genes.q_value.min() > 0.01
    assert pyiso.diff(tmp_path, regroup(quarters, "a-b")).genes.bayes_factor.max() < 5


def test_estimates_without_uncertainty_suit_only_the_dirichlet_test(tmp_path, quarters):
    pyiso.quant(samples=quarters, annotation=ANNOTATION, output=tmp_path, inference="em")
    with pytest.raises(pyiso.InputError, match=r"sample s0: .* --inference em"):
        pyiso.diff(tmp_path, quarters)
    assert pyiso.diff(tmp_path, quarters, test="dirichlet").genes.p_value.notna().any()


def test_misos_comparison_table_column_by_column(tmp_path, quarters):
    pyiso.psi(samples=quarters, annotation=ANNOTATION, output=tmp_path, preset="miso")
    sheet = regroup(quarters, "a-b")
    events = pyiso.diff(tmp_path, sheet, contrast=["b", "a"], output=tmp_path / "out").events
    table, *summaries = (
        pd.read_csv(tmp_path / path, sep="\t", dtype=str, index_col="event_name")
        for path in ("out/comparison.miso_bf", "s2/summary.miso_summary", "s0/summary.miso_summary")
    )
    events = events.set_index("event_id").dropna(subset="bayes_factor")
    expected = {
        f"sample{number}_{name.removeprefix('miso_')}": summary[name]
        for number, summary in enumerate(summaries, 1)
        for name in ("miso_posterior_mean", "ci_low", "ci_high")
    }
    expected["diff"] = (events.psi_b - events.psi_a).round(2).add(0).map("{:.2f}".format)
    expected["bayes_factor"] = events.bayes_factor.map("{:.2f}".format)
    expected["isoforms"] = summaries[0].isoforms
    for number, summary in enumerate(summaries, 1):
        expected |= {f"sample{number}_{n}": summary[n] for n in ("counts", "assigned_counts")}
    expected |= {n: summaries[0][n] for n in ("chrom", "strand", "mRNA_starts", "mRNA_ends")}
    assert len(table) == len(events) > 0
    assert list(table.to_dict().items()) == [(n, dict(each)) for n, each in expected.items()]


def test_the_knock_out_in_misos_samples(tmp_path, shared_data):
    names, sheet = ["heartWT1", "heartWT2", "heartKOa", "heartKOb"], tmp_path / "sheet.csv"
    rows = [f"{n},{shared_data}/miso/{n}.sorted.bam,{n[5:7]}\n" for n in names]
    sheet.write_text("".join(["sample,bam,group\n", *rows]))
    pyiso.psi(
        samples=sheet, events=shared_data / "miso/events.gff.gz", preset="miso", output=tmp_path
    )
    event = pyiso.diff(tmp_path, sheet).events.iloc[0]
    assert event.q_value < 0.01
    assert event.delta_psi == pytest.approx(-0.55, abs=0.03)

    def integral(inclusion, exclusion, shared):
        """The forms have 210 and 171 bases, and reads have 48."""
        total = inclusion + exclusion + shared
        return integrate.quad(
            lambda psi: psi**inclusion * (1 - psi) ** exclusion / (1 + psi * 39 / 124) ** total,
            0,
            1,
            epsabs=0,
        )[0]

    sheet.write_text("".join(["sample,bam,group\n", *rows[::2]]))
    factor = integral(21, 1, 23) * integral(5, 11, 17) / integral(26, 12, 40)
    assert pyiso.diff(tmp_path, sheet).events.bayes_factor[0] == pytest.approx(factor, rel=1e-3)


def test_real_mixes_differ_where_their_recipes_do(tmp_path, shared_data):
    data = shared_data / "sirv"
    pyiso.quant(samples=data / "samples.tsv", annotation=data / "correct.gtf.gz", output=tmp_path)
    genes = pyiso.diff(tmp_path, data / "samples.tsv").genes
    assert set(genes.gene_id[~(genes.q_value <= 0.05)]) == {"SIRV1p", "SIRV5m"}


@pytest.mark.parametrize(
    ("path", "sample", "message"),
    [("/a.bam", 1, "the same file, /a.bam"), ("/b.bam", 0, "copies"), ("/b.bam", 1, None)],
)
def test_samples_from_the_same_reads_are_refused(tmp_path, path, sample, message):
    shares, _ = simulate(0, [0, 1], genes=5)
    sheet = write_samples(tmp_path, shares, "AB")
    for name, file, column in (("s0", "/a.bam", 0), ("s1", path, sample)):
        inputs = {"alignments": [{"path": file, "bytes": 99, "modified": 1.5}]}
        write_result(
            tmp_path / name, {"isoforms.tsv": isoform_table(shares, column)}, inputs=inputs
        )
    if message is None:
        assert len(pyiso.diff(tmp_path, sheet).genes) == 5
        return
    with pytest.raises(pyiso.InputError, match=f"s0 and s1 were made from {message}"):
        pyiso.diff(tmp_path, sheet)


def test_a_cohorts_samples_are_compared_by_their_own_estimates(tmp_path):
    shares, _ = simulate(0, [0, 0, 1, 1], genes=30)
    sheet = write_samples(tmp_path, shares, "AABB")
    expected = pyiso.diff(tmp_path, sheet).isoforms

    def write(sample, key):
        table = isoform_table(shares, sample)
        table |= {"own_psi": table["psi"], "own_psi_sd": table["psi_sd"]}
        table |= {"psi": shares.psi[:, 0], "psi_sd": table["psi_sd"] / 9}
        write_result(tmp_path / f"s{sample}", {"isoforms.tsv": table}, cohort={"key": key})

    for sample in range(4):
        write(sample, "one")
    assert pyiso.diff(tmp_path, sheet).isoforms.equals(expected)
    write(3, "another")
    with pytest.raises(pyiso.InputError, match="different cohorts"):
        pyiso.diff(tmp_path, sheet)
