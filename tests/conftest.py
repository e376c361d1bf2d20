import gc

import pytest
import reseeding

import skswarm

if reseeding.OFFSET:
    reseeding.install()
    collect_ignore = ["released"]  # its files hold their seeds


@pytest.fixture(params=skswarm.all_optimizers())
def method(request):
    """The name of each registered method in turn."""
    return request.param


@pytest.fixture
def optimizer(method):
    return skswarm.all_optimizers()[method]()


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk the thousands of tests


@pytest.fixture(autouse=True)
def no_wait_for_the_disk(monkeypatch):
    """Only a power cut could tell, and the waits would take minutes."""
    monkeypatch.setattr("skswarm._engine.storage.database.SYNCED", "OFF")
