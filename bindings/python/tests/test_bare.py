from concurrent.futures import ThreadPoolExecutor

import pytest
import rvlcz


@pytest.fixture(scope="module")
def coder(csv):
    return rvlcz.BareCoder(rvlcz.train([csv[:100_000]], compresslevel=6))


def test_lines_shrink_and_come_back_on_any_thread(coder, csv):
    lines = csv.splitlines(keepends=True)[-500:]
    with ThreadPoolExecutor(4) as pool:
        messages = list(pool.map(coder.compress, lines))
        assert list(pool.map(coder.decode, messages)) == lines
    assert sum(map(len, messages)) < 0.7 * sum(map(len, lines))


def test_any_buffer_and_a_built_in_table_serve():
    coder = rvlcz.BareCoder("prose")
    message = coder.compress(bytearray(b"the pump has started"))
    assert len(message) < 20
    assert coder.decode(memoryview(message + bytes(12))) == b"the pump has started"
    assert coder.decode(coder.compress(b"")) == b""


def test_what_cannot_be_done_raises(coder):
    with pytest.raises(rvlcz.Error, match="not a bare message"):
        coder.decode(bytes(8))
    with pytest.raises(ValueError, match="65534"):
        coder.compress(bytes(65_535))
    with pytest.raises(ValueError, match="no built-in table"):
        rvlcz.BareCoder("sensor.rvt")
