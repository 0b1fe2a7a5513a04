import threading

import pytest

import pyiso
from pyiso.jobs.overlap import run_overlapped, samples_at_once
from tests.example import ANNOTATION, write_genome, write_subset
from tests.system.faults.commands import written

MB, PATIENCE = 1 << 20, 30


@pytest.mark.parametrize(
    ("sizes", "threads", "expected"),
    [
        ([MB] * 100, 8, 8),
        ([MB] * 100, 64, 16),
        ([MB] * 100, 24, 12),
        ([MB] * 3, 8, 1),
        ([MB] * 99 + [100 * MB], 8, 2),
        ([3000 * MB] * 100, 64, 1),
    ],
)
def test_only_small_samples_share_the_threads(sizes, threads, expected):
    assert samples_at_once(sizes, threads) == expected


def test_the_next_starts_while_one_writes_and_reports_come_in_order():
    second_started, seen = threading.Event(), []

    def first(report):
        report("a", None)
        return lambda: report("a written", float(second_started.wait(PATIENCE)))

    def second(report):
        report("b", None)
        second_started.set()
        return lambda: None

    run_overlapped([first, second], 1, lambda *said: seen.append((*said, threading.get_ident())))
    expected = [("a", None), ("a written", 1), ("b", None)]
    assert seen == [(*said, threading.get_ident()) for said in expected]


def endless(report):
    while True:
        report("working", None)
        threading.Event().wait(0.001)


def test_a_failure_lets_the_earlier_finish_and_stops_the_later():
    failing, done = threading.Event(), []

    def slow(report):
        assert failing.wait(PATIENCE)
        report("going on", None)
        return lambda: done.append("slow")

    def broken(report):
        failing.set()
        raise pyiso.InputError("broken")

    with pytest.raises(pyiso.InputError, match="broken"):
        run_overlapped([slow, broken, *[endless] * 5], 3, lambda *_: None)
    assert done == ["slow"]


def test_an_interrupt_stops_them_all():
    def interrupt(*_):
        raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        run_overlapped([endless] * 4, 2, interrupt)
    assert threading.active_count() == before


@pytest.mark.parametrize("command", ["quant", "psi", "discover"])
def test_samples_side_by_side_give_the_same_bytes(tmp_path, command):
    for at in range(6):
        write_subset(tmp_path / f"{at}.bam", lambda number, at=at: number % 12 == at)
    (tmp_path / "sheet").write_text("sample,bam\n" + "".join(f"{at},{at}.bam\n" for at in range(6)))
    files = {"samples": tmp_path / "sheet", "genome": write_genome(tmp_path / "genome.fa")}
    for threads in (1, 3):
        output = tmp_path / f"on {threads}"
        getattr(pyiso, command)(annotation=ANNOTATION, **files, output=output, threads=threads)
    assert written(tmp_path / "on 1") == written(tmp_path / "on 3")
    timings = [pyiso.load(tmp_path / f"on 3/{at}").run["timings"] for at in range(6)]
    assert command == "discover" or sum("genome" in one for one in timings) == 1
