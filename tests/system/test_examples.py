import subprocess
import sys

import pysam
import pytest

from tests.example import BAM, CHECKOUT, EXAMPLES, code_in


def records(path):
    with pysam.AlignmentFile(path) as file:
        return [record.to_string() for record in file]


def test_the_example_is_what_its_script_makes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "make_example.py", tmp_path], check=True)
    for name in ("annotation.gtf", "truth.tsv"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()
    assert records(tmp_path / BAM.name) == records(BAM)


@pytest.mark.parametrize("page", ["commands.md", "presets.md"])
def test_the_examples_of_a_page_run(monkeypatch, page):
    monkeypatch.chdir(CHECKOUT)
    exec(code_in(page, "python"), {})
