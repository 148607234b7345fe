import gc

import pytest


@pytest.fixture(autouse=True)
def collect_garbage_seldom():
    """The model remembers many small tuples, and searching them for cycles is slow."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    yield
    gc.set_threshold(*thresholds)
