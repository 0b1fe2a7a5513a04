import errno
import json
import math
import os

import numpy as np
import pandas as pd
import pytest

import pyiso
from pyiso import InputError, OutputError, Result
from pyiso.results.folder import check_output, remove_result
from pyiso.results.parts import Draws, Stored, Table
from pyiso.results.result import DRAWS_FILE


def make_result(count=1.5, extra=None):
    parts = {
        "isoforms.tsv": Table({"transcript_id": ["NA", "001"], "count": np.array([count, np.nan])}),
        "genes.tsv": Table({"gene_id": ["g"], "count": np.array([count])}),
        **(extra or {}),
    }
    return Result({"command": "quant", "share": math.nan}, parts)


def contents(folder):
    """Everything below `folder`, hidden files included."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


class Failing(Stored):
    def chunks(self):
        yield b"half"
        raise self.data


@pytest.fixture
def folder(tmp_path):
    make_result().write(tmp_path / "out")
    return tmp_path / "out"


def test_a_result_comes_back_as_it_was_written(tmp_path):
    draws = np.float32([[1, 2], [3, 4], [5, 6]])
    result = make_result(extra={DRAWS_FILE: Draws(draws), "more.gtf": Stored(b"text\n")})
    folder = tmp_path / "new" / "résultat 1"
    result.write(str(folder))
    assert (folder / "isoforms.tsv").read_text() == "transcript_id\tcount\nNA\t1.5\n001\tNA\n"
    loaded = pyiso.load(folder)
    pd.testing.assert_frame_equal(loaded.isoforms, result.isoforms)
    pd.testing.assert_frame_equal(loaded.genes, result.genes)
    np.testing.assert_array_equal(loaded.draws, draws)
    assert loaded.run["format_version"] == 1
    assert loaded.run["share"] is None

    loaded.write(tmp_path / "copy")
    assert {**contents(tmp_path / "copy"), "run.json": 0} == {**contents(folder), "run.json": 0}
    pd.testing.assert_frame_equal(pyiso.load(tmp_path / "copy").isoforms, result.isoforms)


def test_parts_that_a_result_lacks():
    assert make_result().draws is None
    assert not hasattr(Result({"command": "psi"}, {}), "isoforms")


def test_editing_a_frame_does_not_change_what_is_written(tmp_path):
    result = make_result()
    result.genes.loc[0, "count"] = 99
    result.write(tmp_path)
    assert pyiso.load(tmp_path).genes["count"].tolist() == [1.5]


def test_a_new_folder_has_ordinary_permissions(folder):
    (folder.parent / "plain").mkdir()
    assert folder.stat().st_mode == (folder.parent / "plain").stat().st_mode


def test_an_earlier_result_stays_without_force(folder):
    before = contents(folder)
    with pytest.raises(OutputError, match=r"already a result.*--force"):
        make_result(7).write(folder)
    assert contents(folder) == before


def test_force_replaces_only_our_own_files(tmp_path):
    make_result(extra={"old.gtf": Stored(b"old")}).write(tmp_path)
    (tmp_path / "notes.tsv").write_text("mine")
    make_result(7).write(tmp_path, force=True)
    assert set(contents(tmp_path)) == {"isoforms.tsv", "genes.tsv", "run.json", "notes.tsv"}
    assert pyiso.load(tmp_path).genes["count"].tolist() == [7]


def test_a_file_of_the_same_name_needs_force(tmp_path):
    (tmp_path / "genes.tsv").write_text("mine")
    with pytest.raises(OutputError, match=r"genes\.tsv"):
        make_result().write(tmp_path)
    assert contents(tmp_path) == {"genes.tsv": b"mine"}


@pytest.mark.parametrize("earlier", [False, True])
def test_force_keeps_a_file_that_no_run_lists(tmp_path, caplog, earlier):
    if earlier:
        make_result().write(tmp_path)
    (tmp_path / "more.gtf").write_text("mine")
    (tmp_path / "more.gtf.bak").write_text("mine too")
    make_result(7, {"more.gtf": Stored(b"ours")}).write(tmp_path, force=True)
    found = {name: data for name, data in contents(tmp_path).items() if "more" in name}
    assert found == {"more.gtf": b"ours", "more.gtf.bak": b"mine too", "more.gtf.bak1": b"mine"}
    assert "kept as more.gtf.bak1" in caplog.text


def test_another_tools_run_file_is_never_replaced(tmp_path):
    (tmp_path / "run.json").write_text("{}")
    with pytest.raises(OutputError, match="not pyiso's"):
        make_result().write(tmp_path, force=True)


@pytest.mark.parametrize("name", ["../precious", "aux/../../precious", "{}/precious"])
def test_a_listed_file_outside_the_folder_is_neither_read_nor_removed(folder, name):
    (folder / "aux").mkdir()
    (folder.parent / "precious").write_text("mine")
    run = json.loads((folder / "run.json").read_text())
    run["files"][name.format(folder.parent)] = run["files"]["genes.tsv"]
    (folder / "run.json").write_text(json.dumps(run))
    with pytest.raises(InputError, match="list of files"):
        pyiso.load(folder)
    make_result().write(folder, force=True)
    assert (folder.parent / "precious").read_text() == "mine"


def test_an_input_is_never_replaced(folder):
    with pytest.raises(OutputError, match="input would be replaced"):
        check_output(folder, ["events.tsv"], force=True, inputs=[folder / "genes.tsv"])


def test_checking_an_output_leaves_nothing(tmp_path):
    check_output(tmp_path / "a" / "b", ["genes.tsv"], force=False)
    assert contents(tmp_path) == {}


def test_a_file_is_no_output_folder(folder):
    for output in (folder / "genes.tsv", folder / "genes.tsv" / "below"):
        with pytest.raises(OutputError, match="not a folder"):
            check_output(output, ["genes.tsv"], force=True)


@pytest.mark.parametrize("name", ["out", "new/out"])
@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space"), OutputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_while_writing_changes_nothing(folder, name, fault, raised):
    before = contents(folder.parent)
    with pytest.raises(raised):
        make_result(7, {"more.gtf": Failing(fault)}).write(folder.parent / name, force=True)
    assert contents(folder.parent) == before


def test_a_job_that_finished_meanwhile_is_not_overwritten(tmp_path):
    class Overtaken(Stored):
        def chunks(self):
            make_result(2).write(tmp_path / "out")
            yield self.data

    with pytest.raises(OutputError, match="already a result"):
        make_result(7, {"more.gtf": Overtaken(b"")}).write(tmp_path / "out")
    assert pyiso.load(tmp_path / "out").genes["count"].tolist() == [2]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("run.json", None, "not a finished result"),
        ("run.json", lambda text: text[:40], "run.json is not valid JSON"),
        ("run.json", lambda text: "[]", "not pyiso's"),
        ("run.json", lambda text: text.replace('version": 1', 'version": 2'), "Upgrade pyiso"),
        ("run.json", lambda text: text.replace('"crc32"', '"x"'), "list of files"),
        ("run.json", lambda text: text.replace('"real"', '["real"]'), "list of files"),
        ("run.json", lambda text: text.replace('"table"', '"pickle"'), "list of files"),
        ("run.json", lambda text: text.replace('"genes.tsv', r'"\ud800'), "list of files"),
        ("run.json", lambda text: text.replace('"share"', '"inputs"'), "no valid inputs"),
        ("genes.tsv", None, "genes.tsv cannot be read"),
        ("isoforms.tsv", lambda text: text[:-7], "isoforms.tsv has changed"),
        ("isoforms.tsv", lambda text: text.replace("1.5", "2.5"), "isoforms.tsv has changed"),
    ],
)
def test_a_damaged_folder_is_refused_by_name_and_can_be_replaced(folder, name, damage, message):
    if damage is None:
        (folder / name).unlink()
    else:
        (folder / name).write_text(damage((folder / name).read_text()))
    with pytest.raises(InputError, match=message) as caught:
        pyiso.load(folder)
    assert str(folder) in str(caught.value)
    if message != "not pyiso's":
        make_result(7).write(folder, force=True)
        assert pyiso.load(folder).genes["count"].tolist() == [7]


def test_a_table_that_is_not_as_listed_is_refused_by_name(folder):
    run = folder / "run.json"
    run.write_text(run.read_text().replace('"gene_id"', '"gene"'))
    with pytest.raises(InputError, match=r"out: this result is damaged: genes\.tsv"):
        _ = pyiso.load(folder).genes


@pytest.mark.parametrize("name", ["run.json", "genes.tsv"])
def test_a_pipe_in_place_of_a_file_is_not_waited_for(folder, name):
    (folder / name).unlink()
    os.mkfifo(folder / name)
    with pytest.raises(InputError, match=f"damaged: {name}"):
        pyiso.load(folder)


@pytest.mark.parametrize("shape", [[2, 2], [10**12, 10**12], ["2", 3], [None]])
def test_draws_that_are_not_as_listed_are_refused_by_name(tmp_path, shape):
    data = b"".join(Draws(np.ones((2, 3), np.float32)).chunks())
    make_result(extra={DRAWS_FILE: Stored(data, {"format": "draws", "shape": shape})}).write(
        tmp_path
    )
    with pytest.raises(InputError, match=r"damaged: bootstraps\.gz"):
        _ = pyiso.load(tmp_path).draws


NESTED = {"aux/one": Stored(b"1"), "aux/deep/two": Stored(b"2")}
PLAIN = {"isoforms.tsv", "genes.tsv", "run.json"}


def test_a_subfolder_goes_with_its_result(tmp_path):
    make_result(extra=NESTED).write(tmp_path)
    make_result(extra={"aux/three": Stored(b"3")}).write(tmp_path, force=True)
    assert set(contents(tmp_path)) == {*PLAIN, "aux", "aux/three"}
    make_result().write(tmp_path, force=True)
    assert set(contents(tmp_path)) == PLAIN


@pytest.mark.parametrize("earlier", [False, True])
def test_force_keeps_what_else_a_subfolder_holds(tmp_path, caplog, earlier):
    if earlier:
        make_result(extra=NESTED).write(tmp_path)
    (tmp_path / "aux/deep").mkdir(parents=True, exist_ok=True)
    (tmp_path / "aux/deep/notes").write_text("mine")
    with pytest.raises(OutputError, match="a result" if earlier else "a folder named aux"):
        make_result(extra=NESTED).write(tmp_path)
    with pytest.raises(OutputError, match="input would be replaced"):
        check_output(tmp_path, NESTED, force=True, inputs=[tmp_path / "aux/deep/notes"])
    make_result(extra=NESTED).write(tmp_path, force=True)
    files = {name: data for name, data in contents(tmp_path).items() if data and "aux" in name}
    assert files == {"aux/one": b"1", "aux/deep/two": b"2", "aux.bak/deep/notes": b"mine"}
    assert "kept as aux.bak" in caplog.text


@pytest.mark.parametrize("link", ["aux", "aux/deep"])
@pytest.mark.parametrize("clear", [remove_result, lambda out: make_result().write(out, force=True)])
def test_nothing_is_removed_through_a_link(tmp_path, link, clear):
    make_result(extra=NESTED).write(tmp_path / "out")
    (tmp_path / "out" / link).rename(tmp_path / "mine")
    (tmp_path / "out" / link).symlink_to(tmp_path / "mine")
    before = contents(tmp_path / "mine")
    clear(tmp_path / "out")
    assert contents(tmp_path / "mine") == before


def test_removing_a_result_leaves_only_the_users_files(tmp_path):
    for name in ("ours", "shared"):
        make_result(extra=NESTED).write(tmp_path / name)
    (tmp_path / "shared/aux/notes").write_text("mine")
    for name in ("ours", "shared"):
        remove_result(tmp_path / name)
    assert set(contents(tmp_path)) == {"shared", "shared/aux", "shared/aux/notes"}


def test_loading_what_is_not_a_result(folder):
    with pytest.raises(InputError, match="no such folder"):
        pyiso.load(folder / "missing")
    with pytest.raises(InputError, match=r"Give one, such as .*out"):
        pyiso.load(folder.parent)
