import os
import subprocess
import sys

import pytest

import pyiso
from tests.example import CHECKOUT, EXAMPLES, code_in


@pytest.mark.slow
def test_the_tutorial_finds_and_draws_the_cryptic_exon(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    script = 'set -e\npyiso() { "$PYTHON" -m pyiso "$@"; }\n' + code_in("tutorial.md", "sh")
    environment = {**os.environ, "PYTHON": sys.executable, "PYTHONPATH": str(CHECKOUT)}
    finished = subprocess.run(
        ["sh", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    shown = set(code_in("tutorial.md", "text").splitlines()) - {""}
    assert shown <= set(finished.stdout.splitlines())
    assert "transcript_id\tcount\tpsi\tpsi_low\tpsi_high" in finished.stdout

    study = tmp_path / "my-study"
    events = pyiso.load(study / "changes").events.query("type == 'SE'").set_index("gene_id")
    assert dict(events.delta_psi) == pytest.approx({"cassette": -0.5, "single": 0.3}, abs=0.05)
    assert "@chr1:41601:41720:+@" in events.event_id["single"]
    assert (study / "cryptic.png").read_bytes().startswith(b"\x89PNG")
    assert "New exon in single" in (study / "changes/report.html").read_text("utf-8")
    isoforms = pyiso.load(study / "isoform-changes").isoforms.set_index("transcript_id")
    assert isoforms.delta_psi["cassette.included"] == pytest.approx(-0.5, abs=0.05)

    monkeypatch.chdir(study)
    exec(code_in("cryptic-exons.md", "python"), made := {})
    assert made["cryptic"][["start", "end"]].values.tolist() == [[41601, 41720]]
