"""Sample sheets, in every spelling that the reader of tables takes."""

import gzip

import pytest

from pyiso import InputError
from pyiso.inputs.sheet import Sample, read_sheet

CLEAN = "sample\tbam\tgroup\n001\ta.bam\tNA\n1e5\tmy reads/b.bam\ttraité\n001\tc.bam\tNA\n"


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "my reads").mkdir()
    for name in ("a.bam", "my reads/b.bam", "c.bam"):
        (tmp_path / name).write_text("reads")
    (tmp_path / "link.bam").symlink_to("a.bam")

    def write(content):
        path = tmp_path / "samples.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


SPELLINGS = {
    "clean": CLEAN,
    "commas": CLEAN.replace("\t", ","),
    "commas and spaces": CLEAN.replace("\t", " , "),
    "semicolons": "sep=;\n" + CLEAN.replace("\t", ";"),
    "aligned with spaces": CLEAN.replace("\t", "   ").replace("my reads/b.bam", '"my reads/b.bam"'),
    "quotes": '"' + CLEAN.replace("\t", '","').replace("\n", '"\n"')[:-1],
    "capitals": CLEAN.replace("sample\tbam\tgroup", "Sample\tBAM\tGroup"),
    "commented header": "#" + CLEAN,
    "commented row": CLEAN + "#gone\tgone.bam\tNA\n",
    "title": "Samples, March; sample and bam\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n\t\t\n"),
    "empty columns": "\t" + CLEAN.replace("\n", "\t\t\n\t"),
    "no last line break": CLEAN.strip(),
    "row names": ",sample,bam,group\n1,"
    + CLEAN.replace("\t", ",").split("\n", 1)[1].replace("\n", "\n2,", 2),
    "code fence": f"```tsv\n{CLEAN}```\n",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "backslashes": CLEAN.replace("/", "\\"),
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_samples(sheet, tmp_path, spelling):
    assert read_sheet(sheet(SPELLINGS[spelling])) == [
        Sample("001", [tmp_path / "a.bam", tmp_path / "c.bam"], {"group": "NA"}),
        Sample("1e5", [tmp_path / "my reads/b.bam"], {"group": "traité"}),
    ]


@pytest.mark.parametrize(
    ("spelling", "warning"), [("cp1252", "'traité' is misspelt"), ("commented row", "line 5")]
)
def test_guesses_are_reported(sheet, caplog, spelling, warning):
    read_sheet(sheet(SPELLINGS[spelling]))
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no samples"),
        ("x,a.bam,1\n\ny,./a.bam,1", "line 4: .*already on line 2"),
        ("x,a.bam,1\ny,link.bam,1", "line 3: .*already on line 2"),
        ("x,a.bam,1\nx,c.bam,2", "line 3: .*disagree: group is '2' here and '1' above"),
        ("x,a.bam,1\nX,c.bam,1", "line 3: .*letter case"),
        ("x,gone.bam,1", "line 2: .*gone.bam: there is no such file"),
        ("x,my reads,1", "line 2: .*is a folder"),
        ("x", "line 2: the sample has no file"),
        (",a.bam,1", "line 2: the sample has no name"),
        ("x,a.bam,1,5", "line 2: '5' is in a column with no name"),
        ('x,a.bam,"1\ny,c.bam,2\n', "line 2: .*quote"),
        *[
            (f"{name},a.bam,1", "line 2: .*cannot name a sample's folder")
            for name in ("..", "../x", "/x", "a/b", "a\\b", ".x", "run.json", "x" * 300)
        ],
    ],
)
def test_bad_rows_are_refused_with_their_line(sheet, rows, message):
    with pytest.raises(InputError, match=rf"samples\.txt.*{message}"):
        read_sheet(sheet("sample,bam,group\n" + rows))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"name,file\nx,a.bam\n", "no header with the columns sample and bam.*'name,file'"),
        (b"sample,bam,BAM\nx,a.bam,c.bam\n", "'bam' is there twice"),
        (CLEAN.encode() + b"caf\xe9", "'caf\ufffd' is not UTF-8, and other cells are"),
        (b"PK\x03\x04....", "Save the table as CSV"),
        (gzip.compress(b"BAM\1\0\0\0\0" + b"binary" * 9), "not text"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot be read"),
    ],
)
def test_what_is_not_a_sheet_is_refused(sheet, content, message):
    with pytest.raises(InputError, match=message):
        read_sheet(sheet(content))


@pytest.mark.parametrize("separator", ",;\t")
def test_a_column_under_another_name_is_missed_by_name(sheet, separator):
    text = "Sample sheet\nSample,bam,condition\nx,a.bam,wt\n".replace(",", separator)
    message = "line 2: there is no column 'group'. The columns are 'Sample', 'bam', 'condition'"
    with pytest.raises(InputError, match=message):
        read_sheet(sheet(text), find_files=False)
