"""Writing a folder, with a kill, an error or a rival at every step."""

import errno
import itertools
import json
import os
import random
import shutil
import signal
import threading
import time
from contextlib import suppress

import pytest

import pyiso
from pyiso import InputError, OutputError, Result
from pyiso.results.file import write_file
from pyiso.results.parts import Stored
from tests.system.faults.tools import before_each_step, before_step, hidden, in_child


def files_of(name):
    """Some of them are in no other result."""
    return ["a.tsv", f"{name}.gtf", "b/c.tsv", f"b/{name}/d.tsv", f"of {name}/e.tsv"]


def write(folder, name, force=True):
    """A result whose files all hold its name."""
    parts = {file: Stored(name.encode()) for file in files_of(name)}
    Result({"command": name}, parts).write(folder, force)


def on_view(folder):
    """The result that a tool sees which takes run.json for the sign of a whole one."""
    if not (folder / "run.json").exists():
        return None
    name = json.loads((folder / "run.json").read_text())["command"]
    paths = [*folder.glob("[!.]*"), *folder.glob("[!.]*/**/*")]
    files = {str(path.relative_to(folder)): path.read_text() for path in paths if path.is_file()}
    del files["run.json"]
    files.pop("notes.txt", None)
    assert files == dict.fromkeys(files_of(name), name)
    return name


def loaded(folder):
    with suppress(InputError):
        assert pyiso.load(folder).run["command"] == on_view(folder)
    return on_view(folder)


def prepare(folder, earlier):
    if earlier != "nothing":
        folder.mkdir(parents=True)
        (folder / "notes.txt").write_text("mine")
    if earlier == "result":
        write(folder, "old")
    return folder


@pytest.mark.parametrize("earlier", ["nothing", "folder", "result"])
@pytest.mark.slow
def test_a_kill_at_any_step_leaves_the_earlier_result_or_the_new(tmp_path, earlier):
    def killed(folder, step):
        before_step(step, lambda: os.kill(os.getpid(), signal.SIGKILL))
        write(folder, "new", force=earlier == "result")

    outcomes = []
    for step in itertools.count():
        folder = prepare(tmp_path / str(step) / "out", earlier)
        folder.parent.mkdir(exist_ok=True)
        if (status := in_child(killed, folder, step)) == 0:
            break
        assert status == -signal.SIGKILL
        on_view(folder)
        outcomes.append(loaded(shutil.copytree(folder.parent, tmp_path / f"{step} copy") / "out"))
        write(folder, "next")
        assert on_view(folder) == "next"
        assert earlier == "nothing" or (folder / "notes.txt").read_text() == "mine"
        assert not hidden(folder.parent)
    in_turn = [outcome for outcome, _ in itertools.groupby(outcomes)]
    assert in_turn == ["old" if earlier == "result" else None, "new"]


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_one_whole_result(tmp_path, fault):
    def fail_at_each_step():
        steps_to_go = [-1]

        def count_down(_):
            steps_to_go[0] -= 1
            if steps_to_go[0] == -1:
                raise fault

        before_each_step(count_down)
        outcomes = []
        while steps_to_go[0] < 0:
            folder = prepare(tmp_path / str(len(outcomes)), "result")
            steps_to_go[0] = len(outcomes)
            with suppress(OutputError, KeyboardInterrupt):
                write(folder, "new")
                assert on_view(folder) == "new"
            outcomes.append(on_view(folder))
        assert set(outcomes) == {"old", "new"}

    assert in_child(fail_at_each_step) == 0


class Turns:
    """Runs jobs on threads, one at a time, and changes between them at seeded steps."""

    def __init__(self):
        self._changed = threading.Condition()
        self._running, self._turn = [], None
        before_each_step(self._step)

    def run(self, jobs, seed, check):
        """Returns whether each job succeeded."""
        self._random, self._check, outcomes = random.Random(seed), check, []
        self._restlessness = self._random.choice([0.05, 0.2, 0.6])

        def work(job):
            with self._changed:
                self._changed.wait_for(lambda: self._turn is threading.current_thread())
                try:
                    outcomes.append(job())
                finally:
                    self._running.remove(threading.current_thread())
                    self._hand_on()

        threads = [threading.Thread(target=work, args=[job]) for job in jobs]
        self._running, self._turn = list(threads), threads[0]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert len(outcomes) == len(jobs)
        return outcomes

    def _step(self, _):
        if threading.current_thread() is self._turn:
            self._check()
            if self._random.random() < self._restlessness:
                self._hand_on()
                self._changed.wait_for(lambda: self._turn is threading.current_thread())

    def _hand_on(self):
        self._turn = self._random.choice(self._running or [None])
        self._changed.notify_all()


def attempt(action, name):
    """A job that returns its name, or None if it finds the place taken."""

    def job():
        try:
            action(name)
        except OutputError as error:
            assert "there is already" in str(error)
            return None
        return name

    return job


@pytest.mark.parametrize(
    ("earlier", "force"),
    [("result", True), ("nothing", True), ("folder", False), ("nothing", False)],
)
def test_rival_jobs_leave_one_whole_result(tmp_path, earlier, force):
    def race(turns, seed):
        folder = prepare(tmp_path / str(seed), earlier)
        jobs = [attempt(lambda name: write(folder, name, force), name) for name in "xyz"]
        winners = set(turns.run(jobs, seed, lambda: on_view(folder))) - {None}
        assert len(winners) == (3 if force else 1)
        assert on_view(folder) in winners

    def races():
        turns = Turns()
        for seed in range(12):
            race(turns, seed)

    assert in_child(races) == 0
    assert not hidden(tmp_path)


def test_of_rivals_for_one_file_only_one_succeeds(tmp_path):
    def race(turns, seed):
        path = tmp_path / str(seed)
        jobs = [attempt(lambda name: write_file(path, [name.encode()], False), x) for x in "xyz"]
        assert set(turns.run(jobs, seed, lambda: None)) == {None, path.read_text()}

    def races():
        turns = Turns()
        for seed in range(12):
            race(turns, seed)

    assert in_child(races) == 0


@pytest.mark.parametrize("earlier", ["nothing", "result"])
def test_files_reach_the_disk_before_their_names_do(tmp_path, monkeypatch, earlier):
    folder, events, rename = prepare(tmp_path / "out", earlier), [], os.rename

    def noted_rename(source, target):
        rename(source, target)
        events.append("published" if folder in (target, target.parent) else "moved")

    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(os, "rename", noted_rename)
    write(folder, "new")
    published = [at for at, event in enumerate(events) if event == "published"]
    ours = [path for path in folder.rglob("*") if path.name != "notes.txt"]
    assert {path.stat().st_ino for path in ours} <= set(events[: published[0]])
    holder = tmp_path if earlier == "nothing" else folder
    assert holder.stat().st_ino in events[published[-1] :]
    if earlier == "result":
        assert folder.stat().st_ino in events[published[-2] : published[-1]]


def test_only_abandoned_staging_folders_are_removed(tmp_path):
    elsewhere = f".pyiso-partial-{'0' * 8}-999999999-"
    working, abandoned, mine = elsewhere + "a" * 16, elsewhere + "b" * 16, ".pyiso-partial-mine"
    for name, hours in [(working, 23), (abandoned, 25), (mine, 25)]:
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (0, time.time() - 3600 * hours))
    write(tmp_path / "out", "new")
    assert hidden(tmp_path) == [working, mine]


@pytest.mark.parametrize("link", ["", "job", "job/new", "job/old"])
def test_links_in_a_folder_from_elsewhere_move_nothing(tmp_path, link):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "thesis").write_text("mine")
    place = tmp_path / "out" / ".pyiso-incoming" / link
    place.parent.mkdir(parents=True)
    place.symlink_to(tmp_path / "mine")
    with pytest.raises(InputError, match="is a link"):
        pyiso.load(tmp_path / "out")
    assert os.listdir(tmp_path / "mine") == ["thesis"]
