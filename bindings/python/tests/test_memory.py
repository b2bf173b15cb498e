import array
import io
import pickle
import random
import struct

import pytest
import rvlcz


@pytest.mark.parametrize("data", [b"", bytearray(b"a"), memoryview(b"abc"), array.array("h", [1])])
def test_any_buffer_round_trips(data):
    assert rvlcz.decompress(bytearray(rvlcz.compress(data))) == bytes(data)


@pytest.mark.parametrize(
    "options",
    [
        {"compresslevel": 1},
        {"model": "bytes", "code": "symmetric"},
        {"protection": "max", "parity": 20, "packet_size": 256},
        {"table": "csv", "armor": True},
    ],
)
def test_options_change_the_file_and_not_its_content(csv, packed, options):
    other = rvlcz.compress(csv, **options)
    assert other != packed
    assert rvlcz.decompress(other, direction="backward") == csv


def test_repaired_damage_is_no_error(csv, packed):
    noisy = rvlcz.inject(packed, ber=1e-3)
    assert rvlcz.decompress(noisy) == csv
    assert rvlcz.decode(noisy).report.repaired > len(csv) / 2
    assert noisy == rvlcz.inject(packed, ber=1e-3) != rvlcz.inject(packed, ber=1e-3, seed=2)


def test_remaining_damage_raises_with_its_report(csv, damaged):
    with pytest.raises(rvlcz.DamageError, match="accept_damage") as caught:
        rvlcz.decompress(damaged)
    decoded = rvlcz.decode(damaged)
    assert pickle.loads(pickle.dumps(caught.value)).report == decoded.report
    assert decoded.report.lost > 0 and not decoded.report.whole
    assert rvlcz.decompress(damaged, accept_damage=True) == decoded.data
    for start, end, _ in (part for part in decoded.ranges if part.proven):
        assert decoded.data[start:end] == csv[start:end]


def test_a_lost_dictionary_is_reported():
    rng = random.Random(1)
    ids = [bytes(rng.choices(b"ghijklmnopqrstuvwxyz", k=36)) for _ in range(1200)]
    log = b"".join(b"%d request %s\n" % (i, ids[i // 6 + rng.randrange(120)]) for i in range(6000))
    packed = rvlcz.compress(log)
    assert rvlcz.decode(packed).report.lost_dictionaries == []
    # The table's core is at the front. The dictionary follows, and its recovery shards lie later.
    holed = packed[:8192] + packed[len(packed) // 2 : len(packed) // 2 + 4096]
    [table_id] = rvlcz.decode(holed).report.lost_dictionaries
    assert len(bytes.fromhex(table_id)) == 4


def test_a_cut_file_is_not_whole(packed):
    with pytest.raises(rvlcz.DamageError):
        rvlcz.decompress(packed[:5120])


def test_frames_decode_as_they_arrive(csv, packed):
    decoder = rvlcz.Decoder()
    early = b"".join(decoder.feed(packed[i : i + 200]).data for i in range(0, len(packed), 200))
    last = decoder.finish()
    assert len(early) > len(csv) / 2 and early + last.data == csv and last.report.complete
    with pytest.raises(EOFError):
        decoder.feed(b"more")


def test_a_decoder_gives_up_on_a_gap_when_idle(csv, damaged):
    decoder = rvlcz.Decoder(proven_lines=True)
    lines = (decoder.feed(damaged[:60_000]).data + decoder.idle().data).splitlines()
    assert set(lines) < set(csv.splitlines())
    assert int(lines[-1].split(b",")[0]) > len(lines)


def test_only_whole_records_come_out_of_damage():
    records = [struct.pack("<IHd", number, number**2 % 997, number / 8) for number in range(20_000)]
    packed = rvlcz.compress(b"".join(records), record_size=14)
    damaged = rvlcz.inject(packed, drop=[(9_000, 10_000)])
    decoder = rvlcz.Decoder(proven_records=True)
    kept = decoder.feed(damaged).data + decoder.finish().data
    assert rvlcz.open(io.BytesIO(damaged), proven_records=True).read() == kept
    found = {kept[at : at + 14] for at in range(0, len(kept), 14)}
    assert found < set(records) and len(found) > 15_000
    assert rvlcz.train(records[:2000], record_size=14, compresslevel=1)
    with pytest.raises(ValueError, match="together"):
        rvlcz.Decoder(proven_lines=True, proven_records=True)


def test_copies_merge(csv, packed, damaged):
    other = rvlcz.inject(packed, drop=[(10_000, 20_000)])
    assert rvlcz.decompress(rvlcz.merge(damaged, other)) == csv
    with pytest.raises(rvlcz.Error, match="different files"):
        rvlcz.merge(packed, rvlcz.compress(b"another"))


def test_a_trained_table_shortens_a_message(csv):
    table, message = rvlcz.train([csv[:50_000]]), csv[-2000:]
    short = rvlcz.compress(message, table=table, store_table=False)
    assert len(short) < len(rvlcz.compress(message))
    assert rvlcz.decompress(short, table=table) == message
    with pytest.raises(rvlcz.Error, match="needs table"):
        rvlcz.decompress(short)


def test_design_finds_the_best_code():
    weights = {"a": 0.5, 7: 0.25, ("any", "key"): 0.125, "d": 0.125}
    found = rvlcz.design(weights)
    words = list(found.codewords.values())
    assert list(found.codewords) == list(weights)
    assert not any(a != b and (a.startswith(b) or a.endswith(b)) for a in words for b in words)
    assert (found.optimal, found.average_length, found.huffman_length) == (True, 1.875, 1.75)
    assert all(w == w[::-1] for w in rvlcz.design(weights, symmetric=True).codewords.values())


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: rvlcz.compress("text"), TypeError, "bytes-like"),
        (lambda: rvlcz.compress(b"", 12), ValueError, "level"),
        (lambda: rvlcz.compress(b"", parity=-1), ValueError, "parity"),
        (lambda: rvlcz.compress(b"", model="zip"), ValueError, "auto, bytes"),
        (lambda: rvlcz.compress(b"", table="nothing"), ValueError, "built-in"),
        (lambda: rvlcz.compress(b"", table=b"junk"), rvlcz.Error, "table"),
        (lambda: rvlcz.compress(b"", paritty=1), TypeError, "paritty"),
        (lambda: rvlcz.decompress(b"plain text"), rvlcz.Error, "not an rvlcz file"),
        (lambda: rvlcz.decompress(b"", effort=10), ValueError, "effort"),
        (lambda: rvlcz.inject(b"abc", ber=2), ValueError, "ber"),
        (lambda: rvlcz.inject(b"abc", zero=[(5, 9)]), ValueError, "within the data"),
        (lambda: rvlcz.inject(b"abc", insert=[(0, 2**63)]), MemoryError, ""),
        (lambda: rvlcz.design({"a": -1}), ValueError, "'a'"),
        (lambda: rvlcz.design({}), ValueError, "weight"),
        (lambda: rvlcz.design(dict.fromkeys("abc", 1), max_length=1), ValueError, ""),
        (lambda: rvlcz.train([]), (ValueError, rvlcz.Error), "sample"),
    ],
)
def test_mistakes_name_their_cause(call, error, text):
    with pytest.raises(error) as caught:
        call()
    assert text in str(caught.value)


def test_wrecked_input_gives_only_true_claims(csv):
    chance, original = random.Random(2), csv[:8000]
    sound = rvlcz.compress(original)
    for seed in range(50):
        start = chance.randrange(len(sound))
        wrecked = rvlcz.inject(sound, ber=0.004, drop=[(start, start + 300)], seed=seed)
        decoded = rvlcz.decode(wrecked, effort=0)
        assert all(
            decoded.data[r.start : r.end] == original[r.start : r.end]
            for r in decoded.ranges
            if r.proven
        )


def test_reading_takes_a_list_of_tables_and_writing_says_that_it_does_not(csv):
    texts = [csv[:5000], csv[:5000].replace(b",", b" and ")]
    tables = [rvlcz.train([text]) for text in texts]
    pairs = zip(texts, tables, strict=True)
    packed = [rvlcz.compress(text, table=table, store_table=False) for text, table in pairs]
    assert rvlcz.decompress(b"".join(packed), table=tables) == b"".join(texts)
    with pytest.raises(TypeError, match="only reading takes a list"):
        rvlcz.compress(csv, table=tables)
