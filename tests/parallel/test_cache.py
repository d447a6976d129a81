import functools
from dataclasses import dataclass

import numpy as np
import pytest

from sset_widgets.parallel import cache, workers

made = []


@cache.cached
def zeros(size, seed=0):
    made.append((size, seed))
    return {"nested": [np.zeros(size // 8)]}


@dataclass(frozen=True)
class Record:
    array: np.ndarray
    fixed: np.ndarray
    lists: dict

    @cache.lazy
    def doubled(self):
        return 2 * self.array


@cache.cached
def record():
    fixed = np.arange(3.0)
    fixed.flags.writeable = False
    return Record(array=np.ones(3), fixed=fixed, lists={"a": [1]})


@pytest.fixture(autouse=True)
def small_and_empty():
    cache.clear(max_bytes=250_000)
    made.clear()
    yield
    cache.clear()


def test_a_call_is_known_however_it_is_spelt():
    zeros(8), zeros(size=8), zeros(8, 0), zeros(8, 1)
    with workers.Run(functools.partial(zeros, seed=0), [16, 8], jobs=1) as run:
        assert [outcome.item for outcome in run] == [8, 16]
    zeros(16)
    assert made == [(8, 0), (8, 1), (16, 0)]


def test_nothing_that_is_handed_out_changes_what_is_kept():
    for _ in range(3):  # a miss, and then hits
        mine = record()
        assert mine.array.tolist() == [1, 1, 1]
        assert mine.doubled.tolist() == [2, 2, 2]
        assert mine.lists == {"a": [1]}
        mine.array[0] = mine.doubled[0] = 9
        assert mine.doubled[0] == 9
        mine.lists["a"].append(2)
        mine.lists["b"] = []


def test_read_only_arrays_are_shared_and_stay_read_only():
    record()
    first, second = record(), record()
    assert np.shares_memory(first.fixed, second.fixed)
    with pytest.raises(ValueError, match="WRITEABLE"):
        first.fixed.flags.writeable = True


def test_the_stalest_result_goes_first():
    for seed in (1, 2, 1, 3, 1, 2):
        zeros(100_000, seed)
    assert [seed for _, seed in made] == [1, 2, 3, 2]


def test_a_result_past_the_bound_is_not_kept_and_displaces_nothing():
    for size in (8, 300_000, 300_000, 8):
        zeros(size)
    assert [size for size, _ in made] == [8, 300_000, 300_000]
