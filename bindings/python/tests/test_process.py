"""The installed command, threads, forks, Ctrl-C, and the examples in the manual."""

import doctest
import multiprocessing
import os
import random
import signal
import subprocess
import sysconfig
import threading
from pathlib import Path

import pytest
import rvlcz

COMMAND = Path(sysconfig.get_path("scripts"), "rvlcz")


def test_the_command_is_installed(csv, packed, damaged):
    assert subprocess.run([COMMAND], input=csv, capture_output=True).stdout == packed
    lines = subprocess.run([COMMAND, "-d", "--proven-lines"], input=damaged, capture_output=True)
    decoder = rvlcz.Decoder(proven_lines=True)
    assert lines.returncode == 3
    assert lines.stdout == decoder.feed(damaged).data + decoder.finish().data


def test_ctrl_c_ends_a_live_log_with_its_end_mark():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([COMMAND, "--flush-lines", "1"], bufsize=0, **pipes) as writer:
        writer.stdin.write(b"line\n")
        start = writer.stdout.read(1)
        writer.send_signal(signal.SIGINT)
        assert rvlcz.decompress(start + writer.stdout.read()) == b"line\n"
        assert writer.wait() == 0


def test_forked_children_do_not_keep_a_closed_file_locked(path):
    file = rvlcz.open(path, "w")
    with multiprocessing.get_context("fork").Pool(1):
        with pytest.raises(rvlcz.Error, match="another writer"):
            rvlcz.open(path, "a")
        file.close()
        with rvlcz.open(path, "a") as again:
            again.write(b"more")
    assert rvlcz.decompress(path.read_bytes()) == b"more"


def test_a_forked_child_can_finish_a_busy_writer(path, csv):
    original = csv * 20
    with open(path, "wb", buffering=0) as raw:
        file = rvlcz.open(raw, "w", threads=2)
        file.write(original)
        child = multiprocessing.get_context("fork").Process(target=file.close, daemon=True)
        child.start()
        child.join(120)
        assert child.exitcode == 0
        assert rvlcz.decompress(path.read_bytes()) == original
        file.close()


def search_for_an_hour(_):
    chance = random.Random(4)
    rvlcz.design({i: chance.random() ** 4 for i in range(250)}, time_limit=3600)


def decode_noise(packed):
    rvlcz.decode(rvlcz.inject(packed * 200, ber=0.008), effort=9)


def compress_much(packed):
    rvlcz.compress(rvlcz.decompress(packed) * 500, 9, threads=1)


@pytest.mark.parametrize("work", [search_for_an_hour, decode_noise, compress_much])
def test_a_long_call_lets_threads_run_and_answers_ctrl_c(work, packed):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            work(packed)
    finally:
        timer.cancel()


def test_the_manual_is_true(tmp_path, monkeypatch):
    manual = Path(__file__).resolve().parents[3] / "docs/python.md"
    monkeypatch.chdir(tmp_path)
    text = manual.read_text().replace("```", "")
    test = doctest.DocTestParser().get_doctest(text, {}, manual.name, str(manual), 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert results.failed == 0 and results.attempted > 20
