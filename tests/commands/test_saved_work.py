"""Jobs of several annotation files, and work that is taken up after an upgrade or a move."""

import json

import pytest

import pyiso
from pyiso.commands.cohort import job as cohort_job
from pyiso.inputs.sheet import PLAN_FILE
from pyiso.jobs import request, run_record
from pyiso.jobs.request import Request
from tests.simulation import Sequencer, draw, write_alignments, write_annotation

GENE = draw("A.1 + ###.##.###\nA.2 + ###....###")
SPIKE = draw("S.1 + ######", contig="spare")


@pytest.fixture
def project(tmp_path):
    """The arguments of a job."""
    data = tmp_path / "project" / "data"
    data.mkdir(parents=True)
    for at in range(4):
        write_alignments(data / f"{at}.bam", Sequencer(at).sequence_all(GENE + SPIKE, 60))
    rows = "".join(f"s{at},{at}.bam,{'ab'[at // 2]}\n" for at in range(4))
    (data / "sheet.csv").write_text("sample,bam,group\n" + rows)
    return {
        "samples": data / "sheet.csv",
        "annotation": [
            write_annotation(data / "a.gtf", GENE),
            write_annotation(data / "s.gtf", SPIKE),
        ],
        "output": data.parent / "out" / "results",
        "threads": 1,
    }


@pytest.mark.parametrize("command", [pyiso.quant, pyiso.cohort])
def test_every_annotation_file_is_used_and_watched(project, command):
    command(**project)
    counts = pyiso.merge(project["output"], threads=1).counts.set_index("transcript_id")
    assert counts.loc["S.1", "s0"] == pytest.approx(60, abs=1)
    write_annotation(project["annotation"][1], draw("S.1 + ############", contig="spare"))
    with pytest.raises(pyiso.InputError, match=r"--annotation \S+a.gtf --annotation \S+s.gtf"):
        pyiso.merge(project["output"], threads=1)


@pytest.mark.parametrize(
    ("command", "passes"),
    [(pyiso.quant, 1), (pyiso.cohort, 0), (pyiso.cohort, 2), (pyiso.cohort, 3)],
)
def test_an_earlier_releases_job_merges(project, monkeypatch, command, passes):
    """That release has another version, and lacks an option."""
    request_of = Request.of

    def without_an_option(*arguments, **own):
        made = request_of(*arguments, **own)
        del made.parameters["skip_wasp_failed"]
        return made

    with monkeypatch.context() as patch:
        for module in (request, run_record, cohort_job):
            patch.setattr(module, "__version__", "0.0.1")
        patch.setattr(Request, "of", without_an_option)
        for _ in range(max(passes, 1)):
            command(**project, shard="1/1" if passes else None)
    assert json.loads((project["output"] / PLAN_FILE).read_text())["version"] == "0.0.1"
    for _ in range(2):
        assert pyiso.merge(project["output"], threads=1).counts["s3"].sum() == pytest.approx(
            180, abs=2
        )
    assert (pyiso.load(project["output"] / "s0").run["version"] == "0.0.1") == (passes != 2)


@pytest.mark.parametrize("result", ["results", "results/s1", "tests/diff"])
def test_a_moved_project_is_drawn_without_its_paths(project, tmp_path, result):
    pyiso.quant(**project)
    pyiso.diff(
        project["output"], project["samples"], output=project["output"].parent / "tests/diff"
    )

    def labels(root):
        figure = pyiso.plot(root / "out" / result, "A", kind="reads", threads=1)
        return [text.get_text() for axes in figure.axes for text in axes.texts]

    before = labels(tmp_path / "project")
    moved = (tmp_path / "project").rename(tmp_path / "archived")
    assert labels(moved) == before
    assert any(label.isdigit() for label in before)
    (moved / "data/1.bam").write_bytes(b"another file")
    with pytest.raises(pyiso.InputError, match=r"1\.bam is no longer here"):
        labels(moved)


def test_an_annotation_that_an_earlier_release_read_otherwise_is_drawn(project, caplog):
    result = pyiso.quant(project["samples"].with_name("0.bam"), project["annotation"], threads=1)
    result.run["annotation"]["digest"] = "of other genes"
    assert pyiso.plot(result, "A", kind="isoforms").axes
    assert "reads this file otherwise" in caplog.messages[-1]
    write_annotation(project["annotation"][1], draw("S.1 + ############", contig="spare"))
    with pytest.raises(pyiso.InputError, match="not the transcripts"):
        pyiso.plot(result, "A", kind="isoforms")
