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
