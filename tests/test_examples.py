import re
import subprocess
import sys

import pysam

from tests.example import BAM, CHECKOUT, EXAMPLES


def records(path):
    with pysam.AlignmentFile(path) as file:
        return [record.to_string() for record in file]


def test_the_example_is_what_its_script_makes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "make_example.py", tmp_path], check=True)
    for name in ("annotation.gtf", "truth.tsv"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()
    assert records(tmp_path / BAM.name) == records(BAM)


def test_the_examples_of_the_api_page_run(monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs/api.md").read_text("utf-8"), re.S)
    assert blocks
    monkeypatch.chdir(CHECKOUT)
    exec("\n".join(blocks), {})
