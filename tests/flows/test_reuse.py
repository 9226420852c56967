"""Reuse changes the time that a night takes, and nothing else."""

import json
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.framework.results import Results
from estimators.semi_empirical.calibration import Calibration
from flows.reuse.packing import pack, unpack
from flows.reuse.store import ResultStore
from surveillance.fingerprint import fingerprint, row_hashes
from surveillance.reuse import reusable, reusing

calls = []


@reusable
def doubled(frame):
    calls.append("doubled")
    return frame * 2


@reusable
def summed(first, second):
    calls.append("summed")
    return doubled(first) + doubled(second)


def one_night(folder, first, second, fresh=False):
    calls.clear()
    store = ResultStore(folder, fresh)
    with reusing(store):
        total = summed(pl.DataFrame({"n": [first]}), pl.DataFrame({"n": [second]}))
    store.forget_unused()
    return total.item(), len(calls)


def test_only_the_part_that_changed_is_worked_out_again(tmp_path):
    assert one_night(tmp_path, 1, 2) == (6, 3)
    assert one_night(tmp_path, 1, 2) == (6, 0)
    assert one_night(tmp_path, 1, 3) == (8, 2)
    assert one_night(tmp_path, 1, 3, fresh=True) == (8, 3)
    assert len(list(tmp_path.iterdir())) == 3


def test_a_damaged_swapped_or_unwritable_store_only_costs_time(tmp_path):
    one_night(tmp_path, 1, 2)
    first, second, third = tmp_path.iterdir()
    first.write_bytes(second.read_bytes())
    second.write_bytes(second.read_bytes()[:-9])
    third.write_bytes(b"")
    assert one_night(tmp_path, 1, 2) == (6, 3)
    assert one_night(first, 1, 2) == (6, 3)


@dataclass
class Options:
    value: object


plain = st.none() | st.booleans() | st.integers(0, 2) | st.sampled_from(["", "a", "1", 0.5])
values = st.recursive(plain, lambda inner: st.lists(inner, max_size=2) | st.builds(Options, inner))


@given(values, values)
def test_a_fingerprint_tells_apart_exactly_what_differs(first, second):
    for wrap in (
        lambda x: x,
        lambda x: {"key": x},
        lambda x: partial(print, x),
        lambda x: lambda: x,
    ):
        same = fingerprint(wrap(first)) == fingerprint(wrap(second))
        assert same == (repr(first) == repr(second))


def test_a_frames_fingerprint_follows_content_and_not_memory():
    frame = pl.DataFrame({"a": [1, 2, None], "b": [2, 1, 0]})
    assert fingerprint(frame) == fingerprint(pl.concat([frame[:1], frame[1:]], rechunk=False))
    others = [frame.reverse(), frame.fill_null(0), frame.cast(pl.Int32), frame.select(a="b", b="a")]
    assert len(set(map(fingerprint, [frame, *others]))) == 5


def test_labels_are_told_apart_by_their_text_whatever_their_numbers():
    first, second = (pl.Series("a", [text], dtype=pl.Enum([text])).to_frame() for text in "ab")
    assert not row_hashes(first).equals(row_hashes(second))
    kinds = pl.Categorical(pl.Categories("one")), pl.Categorical(pl.Categories("other"))
    first, second = (pl.Series(list(t), dtype=k) for t, k in zip(("ab", "ba"), kinds, strict=True))
    assert row_hashes(first.to_frame()).equals(row_hashes(second.to_frame()).reverse())


def test_a_kept_result_comes_back_whole_and_names_no_foreign_class():
    result = {
        ("a", 1): [np.arange(6.0).reshape(2, 3).tolist(), date(2025, 1, 4), None, {2}],
        "failure": Calibration("print", draws=[[0.5]]),
        "frame": pl.DataFrame({"n": [1]}),
        "array": np.arange(6, dtype="f4").reshape(2, 3),
    }
    blocks = []
    packed = json.loads(json.dumps(pack(result, blocks.append)))
    assert fingerprint(unpack(packed, iter(blocks).__next__)) == fingerprint(result)
    with pytest.raises(TypeError, match="no part of Undercount"):
        unpack(["object", "subprocess", "Popen"], bytes)


@reusable
def troubled():
    calls.append("troubled")
    return Results(failures=("MemoryError",))


def test_a_failure_is_never_kept(tmp_path):
    calls.clear()
    with reusing(ResultStore(tmp_path)):
        assert troubled().failures == troubled().failures
    assert len(calls) == 2
