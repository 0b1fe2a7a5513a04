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
from tests.faults.commands import CALLS, run, written
from tests.faults.tools import (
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


def load_all(output, like):
    for record in like.rglob("run.json"):
        pyiso.load(output / record.parent.relative_to(like))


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


@every_command
def test_the_disk_holds_a_whole_result_at_every_step(command, inputs, finished, earlier, tmp_path):
    """What a kill would leave is what is on the disk at that moment."""

    def watched():
        before_each_step(lambda step: copy(earlier, tmp_path / "moments" / str(step)))
        return run(command, inputs, earlier, "--force")

    assert in_child(watched) == 0
    moments = list((tmp_path / "moments").iterdir())
    assert len(moments) > 5
    for moment in moments:
        load_all(moment, finished(command))
        assert written(moment) == written(finished(command))


@every_command
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_writing(command, inputs, finished, earlier, number):
    def signalled():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        os.fsync = lambda descriptor: signal.raise_signal(number)
        return run(command, inputs, earlier, "--force")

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
        assert run(command, inputs, earlier, "--force") == 1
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
        assert not [path for path in opened if str(path).endswith((".bam", ".gtf", ".tsv"))]

    tmp_path.chmod(mode)
    assert in_child(hindered) == 0
    assert not os.listdir(tmp_path)


@on_linux
@every_command
def test_too_little_memory(command, inputs, finished, earlier, capsys):
    def starved(megabytes):
        threading.stack_size(256 << 20)  # more than any stack that this process could use again
        limit_memory(megabytes)
        status = run(command, inputs, earlier, "--force")
        assert status == 0 or "out of memory" in capsys.readouterr().err
        return 10 + status

    assert in_child(starved, 100) in (10, 11)
    assert written(earlier) == written(finished(command))
    assert not hidden(earlier.parent)
