"""Each command meets each fault, on top of an earlier result."""

import ctypes
import os
import resource
import shutil
import signal
import sys
import threading

import pytest

import pyiso
from tests.system.faults.commands import CALLS, run, run_again, written
from tests.system.faults.tools import (
    before_each_step,
    before_step,
    hidden,
    in_child,
    limit_memory,
    on_linux,
)

every_command = pytest.mark.parametrize("command", CALLS)


def copy(source, target):
    target.parent.mkdir(exist_ok=True)
    return (shutil.copytree if source.is_dir() else shutil.copy)(source, target)


@pytest.fixture
def earlier(finished, command, tmp_path):
    return copy(finished(command), tmp_path / "work" / "out")


@pytest.mark.slow
def test_a_run_killed_at_twenty_moments_leaves_a_whole_result(inputs, finished, tmp_path):
    def killed(output, step):
        before_step(step, lambda: os.kill(os.getpid(), signal.SIGKILL))
        return run("quant", inputs, output, "--force")

    def count_steps(output):
        steps = []
        before_each_step(steps.append)
        run("quant", inputs, output, "--force")
        return len(steps)

    old, new = finished("discover"), finished("quant")
    steps = in_child(count_steps, copy(old, tmp_path / "counted"))
    assert steps >= 20
    seen = set()
    for moment in range(20):
        output = copy(old, tmp_path / str(moment))
        assert in_child(killed, output, moment * (steps - 1) // 19) == -signal.SIGKILL
        seen.add(command := pyiso.load(output).run["command"])
        assert written(output) == written(new if command == "quant" else old)
    assert seen == {"discover", "quant"}


@pytest.mark.parametrize("command", [name for name in CALLS if name != "cohort"])
@pytest.mark.slow
def test_the_disk_holds_a_whole_result_at_every_step(command, inputs, finished, earlier, tmp_path):
    """What a kill would leave is what is on the disk at that moment."""

    def watched():
        before_each_step(lambda step: copy(earlier, tmp_path / "moments" / str(step)))
        return run_again(command, inputs, earlier)

    assert in_child(watched) == 0
    moments = list((tmp_path / "moments").iterdir())
    assert len(moments) > 5
    for moment in moments:
        if moment.is_dir():
            pyiso.load(moment)
        assert written(moment) == written(finished(command))


def test_a_killed_cohort_is_whole_or_unfinished_and_can_be_resumed(inputs, finished, tmp_path):
    def watched(output):
        before_each_step(lambda step: step % 4 or copy(output, tmp_path / "moments" / f"{step:04}"))
        return run("cohort", inputs, output, "--force", "--draws=2")

    assert in_child(watched, copy(finished("cohort"), tmp_path / "new")) == 0
    old, new = written(finished("cohort")), written(tmp_path / "new")
    assert old != new
    unfinished = []
    for moment in sorted((tmp_path / "moments").iterdir()):
        try:
            pyiso.load(moment)
            assert written(moment) in (old, new)
        except pyiso.InputError:
            unfinished.append(moment)
    for moment in unfinished[len(unfinished) // 4 :: max(1, len(unfinished) // 2)]:
        assert run("cohort", inputs, moment, "--force", "--draws=2") == 0
        assert written(moment) == new


@pytest.mark.parametrize(
    ("command", "number"),
    [
        *((name, signal.SIGTERM) for name in CALLS),
        ("quant", signal.SIGINT),
        ("quant", signal.SIGHUP),
    ],
)
def test_a_signal_while_writing(command, inputs, finished, earlier, number):
    def signalled():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        os.fsync = lambda descriptor: signal.raise_signal(number)
        return run_again(command, inputs, earlier)

    assert in_child(signalled) == 128 + number
    assert written(earlier) == written(finished(command))
    assert not hidden(earlier.parent)


@every_command
def test_a_disk_that_fills_during_the_work(command, inputs, finished, earlier, capsys):
    def filled():
        def fill(event, arguments):
            if event == "open" and arguments[2] & os.O_EXCL:
                resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

        sys.addaudithook(fill)
        assert run_again(command, inputs, earlier) == 1
        assert "cannot write here: File too large" in capsys.readouterr().err

    assert in_child(filled) == 0
    assert written(earlier) == written(finished(command))
    assert not hidden(earlier.parent)


def give_up_the_powers_of_root():
    version_3, no_capabilities = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(version_3, no_capabilities) == 0


def leave_no_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))


@on_linux
@every_command
@pytest.mark.parametrize(
    ("hinder", "mode"), [(give_up_the_powers_of_root, 0o555), (leave_no_room, 0o755)]
)
def test_an_unwritable_place_is_found_before_the_work(
    command, inputs, tmp_path, capsys, hinder, mode
):
    def hindered():
        opened = []
        sys.addaudithook(lambda event, arguments: event == "open" and opened.append(arguments[0]))
        hinder()
        assert run(command, inputs, tmp_path / "out") == 1
        assert "cannot write here" in capsys.readouterr().err
        # A cohort needs its annotation to tell whether a result is its own.
        large = (".bam", ".tsv", "genotypes", *[".gtf"] * (command != "cohort"))
        assert not [path for path in opened if str(path).endswith(large)]

    tmp_path.chmod(mode)
    assert in_child(hindered) == 0
    assert not os.listdir(tmp_path)


@on_linux
@every_command
def test_too_little_memory(command, inputs, finished, earlier, capsys):
    def starved(megabytes):
        threading.stack_size(256 << 20)  # more than any stack that this process could use again
        limit_memory(megabytes)
        status = run_again(command, inputs, earlier)
        assert status == 0 or "out of memory" in capsys.readouterr().err
        return 10 + status

    assert in_child(starved, 100) in (10, 11)
    assert written(earlier) == written(finished(command))
    assert not hidden(earlier.parent)
