import io
import logging
import os
import random
from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest
import rvlcz


def test_modes_are_those_of_gzip(path):
    with rvlcz.open(path, "xb") as file:
        assert file.write(b"one\n") == file.tell() == 4
    with rvlcz.open(str(path), "at", encoding="utf-8") as file:
        print("zwölf", file=file)
    with rvlcz.open(os.fsencode(path), "rt", encoding="utf-8") as file:
        assert list(file) == ["one\n", "zwölf\n"]
        assert len(file.buffer.report.originals) == 1
    with pytest.raises(FileExistsError):
        rvlcz.open(path, "x")
    rvlcz.open(path, "w").close()
    assert rvlcz.decompress(path.read_bytes()) == b""


def test_a_mistake_overwrites_nothing(path):
    path.write_bytes(b"precious")
    for arguments in [{"parity": 200}, {"encoding": "nonsense"}, {"accept_damage": True}]:
        with pytest.raises((ValueError, LookupError, TypeError)):
            rvlcz.open(path, "wt", **arguments)
    with pytest.raises(rvlcz.Error, match="not an rvlcz file"):
        rvlcz.open(path, "a")
    assert path.read_bytes() == b"precious"


def test_file_objects_stay_open_and_may_start_anywhere(csv):
    file = io.BytesIO()
    file.write(b"header")
    with rvlcz.open(file, "w") as compressed:
        compressed.write(csv)
    file.seek(6)
    with rvlcz.open(file) as compressed:
        compressed.seek(-9, os.SEEK_END)
        assert compressed.read() == csv[-9:]
        compressed.seek(0)
        assert compressed.read() == csv
    assert not file.closed
    with pytest.raises(ValueError, match="closed"):
        compressed.read()


def test_an_object_that_only_writes_can_be_appended_to(path):
    for day in (b"Monday\n", b"Tuesday\n"):
        with open(path, "ab") as file, rvlcz.open(file, "a") as compressed:
            compressed.write(day)
    assert rvlcz.decompress(path.read_bytes()) == b"Monday\nTuesday\n"


def test_text_mode_costs_no_flush(csv, path):
    with rvlcz.open(path, "wt", newline="") as file:
        file.write(csv[:100_000].decode())
    assert path.stat().st_size == len(rvlcz.compress(csv[:100_000]))


def test_seeks_agree_with_a_plain_file(csv, packed):
    chance, plain = random.Random(3), io.BytesIO(csv)
    with rvlcz.open(io.BytesIO(packed)) as file:
        for _ in range(100):
            offset, size = chance.choice([0, chance.randrange(len(csv))]), chance.randrange(90_000)
            assert file.seek(offset) == plain.seek(offset)
            assert (file.read(size), file.readline()) == (plain.read(size), plain.readline())
            assert file.tell() == plain.tell()


def test_a_long_file_reads_in_pieces(csv, path):
    with rvlcz.open(path, "w", 1) as file:
        file.writelines([csv] * 25)
    with rvlcz.open(path) as file:
        assert file.read() == csv * 25 and file.report.whole


def test_reading_stops_at_the_first_unproven_byte(csv, damaged):
    lines = []
    with rvlcz.open(io.BytesIO(damaged)) as file:
        with pytest.raises(rvlcz.DamageError) as caught:
            lines.extend(file)
        first = next(part.start for part in caught.value.report.ranges if not part.proven)
        assert b"".join(lines) == csv[: csv.rindex(b"\n", 0, first) + 1]
        file.seek(len(csv) - 100)
        assert file.read() == csv[-100:]
    with rvlcz.open(io.BytesIO(damaged), accept_damage=True) as file:
        assert len(file.read()) == len(csv) and file.report.lost > 0


def test_pandas_reads_and_writes(csv, damaged, path):
    expected = pandas.read_csv(io.BytesIO(csv))
    with rvlcz.open(path, "wt", newline="") as file:
        expected.to_csv(file, index=False)
    for mode in ("rt", "rb"):
        with rvlcz.open(path, mode) as file:
            assert pandas.read_csv(file).equals(expected)
    sound = pandas.read_csv(rvlcz.open(io.BytesIO(damaged), "rt", proven_lines=True))
    assert 0.9 * len(expected) < len(sound) < len(expected)
    assert sound.equals(expected.iloc[sound.time].reset_index(drop=True))


def test_logged_lines_are_in_the_file_at_once(path):
    logger = logging.Logger("station")
    with rvlcz.open(path, "at") as file:
        logger.addHandler(logging.StreamHandler(file))
        with ThreadPoolExecutor(4) as threads:
            list(threads.map(logger.warning, range(200)))
        assert sorted(map(int, rvlcz.proven_lines(path))) == list(range(200))
        with pytest.raises(rvlcz.Error, match="another writer"):
            rvlcz.open(path, "w")
        with pytest.raises(rvlcz.DamageError, match="still being written"):
            rvlcz.decompress(path.read_bytes())


@pytest.mark.parametrize("text", [b"", b"\n", b"a\n\nb\r\nc", b"a\n" + b"b" * 70_000 + b"\nc\n"])
def test_lines_come_newest_first(csv, text):
    for original in (text, csv[:50_000] + text):
        lines = rvlcz.reversed_lines(io.BytesIO(rvlcz.compress(original)))
        assert list(lines) == io.BytesIO(original).readlines()[::-1]


def test_reversed_lines_stop_at_damage(csv, damaged):
    lines = []
    with pytest.raises(rvlcz.DamageError):
        lines.extend(rvlcz.reversed_lines(io.BytesIO(damaged)))
    assert len(lines) > 1000 and lines == csv.splitlines(True)[::-1][: len(lines)]


def test_an_exception_of_a_file_object_comes_out_as_itself():
    class Full(io.RawIOBase):
        def write(self, data):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        rvlcz.open(Full(), "w").close()


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
@pytest.mark.parametrize("runs", [["w", "é\n"], ["a", "one\n", "two\n"], ["a", "", "two\n"]])
def test_a_byte_order_mark_is_written_once(path, encoding, runs):
    mode, *texts = runs
    for text in texts:
        with rvlcz.open(path, mode + "t", encoding=encoding) as file:
            file.writelines(text)
    assert rvlcz.decompress(path.read_bytes()) == "".join(texts).encode(encoding)
