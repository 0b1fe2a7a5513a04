"""Running code in a process of its own, and stopping it at each thing that it does to the disk."""

import multiprocessing
import os
import resource
import sys
import threading
from pathlib import Path

import pytest

# Python announces each of these to audit hooks just before it happens.
CHANGES = {"os.mkdir", "os.rename", "os.link", "os.remove", "os.rmdir"}

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def in_child(work, *arguments):
    """The exit status of a forked process: what `work` returns, or minus a signal's number."""
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(work(*arguments)))
    child.start()
    child.join(300)
    hung = child.is_alive()
    child.kill()
    assert not hung
    return child.exitcode


def before_each_step(action):
    """Call `action(number)` before each change to the disk. For good: use it only in a child."""
    steps, acting = iter(range(sys.maxsize)), threading.local()

    def hook(event, arguments):
        changes = event in CHANGES or (event == "open" and arguments[2] & os.O_CREAT)
        if changes and "__pycache__" not in str(arguments[0]) and not vars(acting):
            acting.now = True
            try:
                action(next(steps))
            finally:
                del acting.now

    sys.addaudithook(hook)


def before_step(chosen, action):
    before_each_step(lambda step: step == chosen and action())


def limit_memory(megabytes):
    """To what is in use, and so much more."""
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20),) * 2)


def hidden(folder):
    return sorted(path.name for path in folder.rglob(".*"))
