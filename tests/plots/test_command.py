"""Names, arguments, inputs that have moved, and the output file."""

import shutil

import pandas as pd
import pytest

import pyiso
from pyiso.cli import main
from pyiso.plots.source import MOST_TRACKS, open_source
from pyiso.plots.style import plain, significant
from pyiso.plots.subjects import find_gene, find_subjects
from tests.plots.conftest import GROUPS, ISOFORMS
from tests.simulation import write_annotation

GENES = pd.DataFrame(
    [
        ("ENSG00000136754.12", "ABI1", "ENST00000376138.3"),
        ("ENSG00000138443", "ABI2", "ENST00000261016"),
        ("FBgn1", "Dl", "FBtr1"),
        ("FBgn2", "dl", "FBtr2"),
        ("rna.1", "Y_RNA", "y1"),
        ("rna.2", "Y_RNA", "y2"),
    ],
    columns=["gene_id", "gene_name", "transcript_id"],
)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        *(
            (name, 0)
            for name in ("abi1", "ENSG00000136754", "ensg00000136754.9", "ENST00000376138")
        ),
        ("ENSG00000138443.4", 1),
        ("Dl", 2),
        ("dl", 3),
        ("rna.2", 5),
    ],
)
def test_a_gene_is_found_by_any_of_its_names(name, row):
    assert find_gene(name, GENES, "out") == GENES["gene_id"][row]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Y_RNA", "stands for 2 genes. Give one of their ids: rna.1, rna.2"),
        ("DL", "FBgn1, FBgn2"),
        ("rna.3", "there is no gene 'rna.3'"),
        ("ABl1", "The nearest names are: ABI1"),
        ("zzzz", "such as ENSG00000136754.12"),
    ],
)
def test_an_unknown_or_shared_name(name, message):
    with pytest.raises(pyiso.InputError, match=message):
        find_gene(name, GENES, "out")


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        ("quant", {"kind": "pie"}, "kind must be one of"),
        ("quant", {"kind": "volcano"}, "is one of quant"),
        ("quant", {"kind": "reads"}, "needs the name"),
        ("diff", {"kind": "volcano", "name": "switch"}, "takes no name"),
        ("quant", {"name": 7}, "as text"),
        ("quant", {"region": "5-9"}, "are for reads and isoforms"),
        ("quant", {"name": "switch", "region": "9-5"}, "region must be like"),
        ("quant", {"name": "switch", "region": "5-9"}, "which is at chr1:1001-2700"),
        ("quant", {"name": "switch", "region": "chr2:1001-2000"}, "lies outside"),
        ("quant", {"name": "switch", "min_fragments": float("nan")}, "a number from 0"),
        ("quant", {"output": "figure.jpg"}, r"must end in \.pdf"),
    ],
)
def test_wrong_arguments(study, folder, options, message):
    with pytest.raises(pyiso.UsageError, match=message):
        pyiso.plot(study / folder, **options)


def test_a_result_that_has_nothing_to_draw():
    with pytest.raises(pyiso.InputError, match="this is a result of pyiso simulate"):
        pyiso.plot(pyiso.Result({"command": "simulate"}, {}))


def test_a_region_keeps_the_junctions_inside_it(study):
    figure = pyiso.plot(study / "quant" / "_c 1", "switch", region="1:1,201-1,900", shrink=False)
    assert len(figure.axes[0].texts) == 1
    assert figure.axes[1].get_xlabel() == "Position on chr1"


def test_the_file_is_replaced_only_with_force(study, tmp_path, capsys):
    output = tmp_path / "top.png"
    output.write_text("mine")
    words = ["plot", str(study / "diff"), "--kind", "reads", "-o", str(output)]
    assert main(words) == 1
    assert "--force" in capsys.readouterr().err
    assert main([*words, "swich", "--force"]) == 1
    assert "nearest names are: switch" in capsys.readouterr().err
    assert output.read_text() == "mine"
    assert main([*words, "--force"]) == 0
    assert "The top finding is switch" in capsys.readouterr().err
    assert output.read_bytes().startswith(b"\x89PNG")
    assert list(tmp_path.iterdir()) == [output]


def tracks(result, **options):
    return [(one.name, one.colour, one.members) for one in open_source(result, **options).tracks]


def test_samples_and_groups_make_the_tracks(study, tmp_path):
    grouped = [("<b>", 0, [0, 1]), ("$d_e$", 1, [2, 3])]
    assert tracks(study / "diff") == tracks(study / "quant", samples=study / "sheet.csv") == grouped
    alone = [(name, at, [at]) for at, name in enumerate(GROUPS)]
    assert tracks(study / "quant") == alone
    assert [colour for _, colour, _ in tracks(study / "diff", per_sample=True)] == [0, 0, 1, 1]
    (tmp_path / "two.csv").write_text("sample\n_c 2\n$a$ 1\n")
    assert tracks(study / "diff", samples=tmp_path / "two.csv") == [
        ("_c 2", 0, [0]),
        ("$a$ 1", 1, [1]),
    ]

    merged = pyiso.merge(shutil.copytree(study / "quant", tmp_path / "merged"), threads=1)
    assert tracks(tmp_path / "merged") == alone
    with pytest.raises(pyiso.UsageError, match="Give its folder"):
        tracks(merged)


def test_many_samples_without_groups_are_pooled(study, tmp_path):
    for at in range(MOST_TRACKS + 1):
        (tmp_path / str(at)).symlink_to(study / "quant" / "_c 1")
    assert tracks(tmp_path) == [("All samples", 0, list(range(MOST_TRACKS + 1)))]
    assert len(tracks(tmp_path, per_sample=True)) == MOST_TRACKS + 1


def test_an_annotation_that_has_moved_or_changed(study, tmp_path):
    annotation = write_annotation(tmp_path / "genes.gtf", ISOFORMS)
    result = pyiso.quant(study / "0.bam", annotation, inference="em")
    moved = annotation.rename(tmp_path / "moved.gtf")
    with pytest.raises(pyiso.InputError, match=r"no longer here\. Give it with --annotation"):
        pyiso.plot(result, "switch")
    assert open_source(result, annotation=moved).annotation.gene_ids[0] == "switch"
    write_annotation(annotation, ISOFORMS[1:])
    with pytest.raises(pyiso.InputError, match="not the transcripts"):
        pyiso.plot(result, "switch")


def test_a_diff_finds_its_samples_after_both_have_moved(study, tmp_path):
    old = tmp_path / "old"
    samples = shutil.copytree(study / "quant", old / "quant")
    pyiso.diff(samples, study / "sheet.csv", output=old / "diff", threads=1)
    new = old.rename(tmp_path / "new")
    assert find_subjects(open_source(new / "diff"), ["switch"])[0].psi.shape == (2, 4)
    (new / "quant").rename(new / "other")
    with pytest.raises(pyiso.InputError, match="Give that folder itself"):
        pyiso.plot(new / "diff", "switch")


def test_an_event_is_found_by_its_gene_or_a_part_of_its_id(study):
    subjects = find_subjects(open_source(study / "psi"), ["SWITCH", "1801:1900"])
    assert {one.id for one in subjects} == {"chr1:1001:1300:+@chr1:1801:1900:+@chr1:2401:2700:+"}
    with pytest.raises(pyiso.InputError, match="stands for 3 events"):
        find_subjects(open_source(study / "psi"), ["chr1:"])


def test_a_diff_is_not_drawn_with_samples_that_were_run_again(study, tmp_path):
    results = shutil.copytree(study / "quant", tmp_path / "quant")
    first, second, *_ = sorted(path.parent for path in results.glob("*/run.json"))
    (tmp_path / "two.csv").write_text(f"sample,group\n{first.name},a\n{second.name},b\n")
    changes = pyiso.diff(results, tmp_path / "two.csv")
    assert len(open_source(changes).samples) == 2
    pyiso.load(second).write(first, force=True)
    with pytest.raises(pyiso.InputError, match=r"no longer the result.*Run pyiso diff again"):
        pyiso.plot(changes, "switch")


def test_a_sheet_s_folder_has_the_groups_of_its_job(study):
    figure = pyiso.plot(study / "quant", "switch", kind="usage")
    labels = {label.get_text() for label in figure.axes[0].get_xticklabels()}
    assert labels == set(map(plain, GROUPS.values()))


@pytest.mark.parametrize("place", ["chr1:1801-1900", "1:1,801-1,900", "chr1:1810-1820"])
def test_a_place_names_its_event_or_gene(study, place):
    (event,), (gene,) = (
        find_subjects(open_source(study / one), [place]) for one in ("psi", "diff")
    )
    assert "@chr1:1801:1900:+@" in event.id
    assert gene.id == "switch"


@pytest.mark.parametrize("folder", ["psi", "quant"])
def test_a_place_with_nothing_is_refused(study, folder):
    with pytest.raises(pyiso.InputError, match="lies at chr2:1801-1900"):
        find_subjects(open_source(study / folder), ["chr2:1801-1900"])


@pytest.mark.parametrize(("folder", "table"), [("events", "events"), ("diff", "genes")])
def test_a_diff_is_drawn_with_its_q_value_and_its_exons_own_positions(study, folder, table):
    figure = pyiso.plot(study / folder, "switch", kind="isoforms")
    rows = getattr(pyiso.load(study / folder), table).query("gene_id == 'switch'")
    assert f"q = {significant(rows.q_value.min())}" in [text.get_text() for text in figure.texts]
    ticks = {label.get_text() for label in figure.axes[0].get_xticklabels()}
    assert {"1,001", "1,300", "1,801"} <= ticks <= {"1,001", "1,300", "1,801", "1,900", "2,401"}
