import functools

import numpy as np
import pytest

from sset_widgets.parallel import cache, workers

made = []


@cache.cached
def view(size, seed=0):
    made.append((size, seed))
    return {"nested": [np.zeros(size // 8)[:1]]}


@pytest.fixture(autouse=True)
def small_and_empty(monkeypatch, own_cache):
    monkeypatch.setattr(cache, "MAX_BYTES", 250_000)
    made.clear()


def test_a_call_is_known_however_it_is_spelt():
    first = view(8)
    assert view(size=8) is first and view(8, 0) is first and view(8, 1) is not first
    results = dict(workers.each(functools.partial(view, seed=0), [16, 8], jobs=1))
    assert list(results) == [1, 0] and results[1] is first
    view(16)
    assert made == [(8, 0), (8, 1), (16, 0)]


def test_the_bound_counts_what_a_result_keeps_alive_and_the_stalest_goes():
    for seed in (1, 2, 1, 3, 1, 2):
        view(100_000, seed)
    assert [seed for _, seed in made] == [1, 2, 3, 2]


def test_a_result_past_the_bound_is_not_kept_and_displaces_nothing():
    for size in (8, 300_000, 300_000, 8):
        view(size)
    assert [size for size, _ in made] == [8, 300_000, 300_000]
