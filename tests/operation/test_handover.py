"""What workers leave in Redis for one another comes back whole, or not at all."""

import numpy as np
import pytest

from worker.handover import PIECE_BYTES, Handover


@pytest.fixture
def kept(db):
    yield (handover := Handover("ionolocate:test", 60))
    handover.drop()


def test_arrays_of_any_size_and_layout_come_back_equal_and_writable(kept):
    large = np.random.default_rng(0).random((3, PIECE_BYTES // 8 + 1))
    times = np.arange(9).astype("M8[ns]")
    arrays = [large, large.T, large[:, ::2], large[:0], times, np.array(["0214", "é"])]
    kept.put("arrays", arrays)
    (found,) = kept.get("arrays")
    for one, given in zip(found, arrays, strict=True):
        np.testing.assert_array_equal(one, given, strict=True)
        assert one.flags.writeable
    assert max(map(len, kept.redis.hvals(kept.key))) == PIECE_BYTES
    assert 0 < kept.redis.ttl(kept.key) <= 60


def test_a_value_that_is_taken_leaves_nothing_and_none_is_a_value(kept):
    assert kept.get("1") == []
    kept.put("1", None)
    kept.put("2", bytes(3 * PIECE_BYTES))
    assert kept.get("1") == kept.get("1", remove=True) == [None]
    assert kept.get("2", remove=True) == [bytes(3 * PIECE_BYTES)]
    assert not kept.redis.exists(kept.key)


@pytest.mark.parametrize("piece", [0, 1, 3])
def test_a_value_that_lacks_a_piece_is_not_there(kept, piece):
    kept.put("value", bytes(3 * PIECE_BYTES))
    assert kept.redis.hdel(kept.key, f"value/{piece}")
    assert kept.get("value") == []
