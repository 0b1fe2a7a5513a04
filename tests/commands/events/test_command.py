import gzip

import pytest

import pyiso
from pyiso.cli import main
from pyiso.results.file import write_file
from tests.events.drawing import gtf_lines

ID = "chr1:9901:10000:-@chr1:9701:9800:-@chr1:9501:9600:-"
GFF3 = "##gff-version 3\n" + "".join(
    f"chr1\tSE\t{kind}\t{start}\t{end}\t.\t-\t.\t{attributes}\n"
    for kind, start, end, attributes in [
        ("gene", 9501, 10000, f"ID={ID};Name={ID};host_gene=g"),
        ("mRNA", 9501, 10000, f"ID={ID}.A;Parent={ID}"),
        ("exon", 9901, 10000, f"ID=exon1.A1;Parent={ID}.A"),
        ("exon", 9701, 9800, f"ID=exon1.A2;Parent={ID}.A"),
        ("exon", 9501, 9600, f"ID=exon1.A3;Parent={ID}.A"),
        ("mRNA", 9501, 10000, f"ID={ID}.B;Parent={ID}"),
        ("exon", 9901, 10000, f"ID=exon1.B1;Parent={ID}.B"),
        ("exon", 9501, 9600, f"ID=exon1.B2;Parent={ID}.B"),
    ]
)


@pytest.fixture
def annotation(tmp_path):
    path = tmp_path / "genes.gtf"
    path.write_text("".join(gtf_lines(["##------##", "##--##--##"], "-")))
    return path


def run(annotation, output, *options):
    return main(["events", "-a", str(annotation), "-o", str(output), *options])


def test_the_table(annotation):
    found = pyiso.events(annotation)
    assert (len(found), found.counts["SE"], found.counts["RI"]) == (1, 1, 0)
    assert found.events.to_dict("records") == [
        {
            "event_id": ID,
            "type": "SE",
            "gene_id": "g",
            "contig": "chr1",
            "strand": "-",
            "inclusion_exons": [(9500, 9600), (9700, 9800), (9900, 10000)],
            "exclusion_exons": [(9500, 9600), (9900, 10000)],
            "inclusion_transcripts": ["t1"],
            "exclusion_transcripts": ["t0"],
        }
    ]


def test_the_command(annotation, tmp_path, capsys):
    assert run(annotation, tmp_path / "new/events.gff3") == 0
    assert (tmp_path / "new/events.gff3").read_text() == GFF3
    assert capsys.readouterr().out.split()[:6] == ["Events", "1", "SE", "1", "MXE", "0"]
    assert run(annotation, tmp_path / "events.gff3.gz", "--quiet") == 0
    assert gzip.decompress((tmp_path / "events.gff3.gz").read_bytes()).decode() == GFF3
    assert capsys.readouterr() == ("", "")


def test_more_events_than_are_written_at_once(tmp_path):
    lines = [text for n in range(1001) for text in gtf_lines(["###", "#-#"], contig=f"c{n}")]
    (tmp_path / "genes.gtf").write_text("".join(lines))
    pyiso.events(tmp_path / "genes.gtf", output=tmp_path / "events.gff3")
    assert (tmp_path / "events.gff3").read_text().count("\tRI\tgene\t") == 1001


def test_a_file_is_replaced_only_by_force(annotation, tmp_path, capsys):
    output = tmp_path / "events.gff3"
    output.write_text("earlier")
    assert (run(annotation, output), output.read_text()) == (1, "earlier")
    assert "--force" in capsys.readouterr().err
    assert (run(annotation, output, "--force"), output.read_text()) == (0, GFF3)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("genes.gtf", "input would be replaced"),
        (".", "not a regular"),
        ("genes.gtf/x", "not a folder"),
    ],
)
def test_outputs_that_force_does_not_allow(annotation, tmp_path, name, message):
    with pytest.raises(pyiso.OutputError, match=message):
        pyiso.events(annotation, output=tmp_path / name, force=True)


def test_bad_input_leaves_nothing(annotation, tmp_path, capsys):
    annotation.write_text("not an annotation\n")
    assert run(annotation, tmp_path / "new/events.gff3") == 1
    assert f"{annotation}: line 1" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [annotation]


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    def chunks():
        yield b"half"
        raise KeyboardInterrupt

    output = tmp_path / "events.gff3"
    output.write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_file(output, chunks(), force=True)
    assert (list(tmp_path.iterdir()), output.read_text()) == ([output], "earlier")


def test_no_events_is_a_warning(annotation, caplog):
    annotation.write_text("".join(gtf_lines(["##--##"])))
    assert pyiso.events(annotation).events.empty
    assert "no events" in caplog.text
