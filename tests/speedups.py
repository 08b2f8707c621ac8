"""What keeps the suite within five minutes on two cores. None of it changes a result."""

import compileall
import gc
from hashlib import sha256

import pytest
from filelock import FileLock

#: The order in which two workers are given files. The docs take longest, so they start first, and
#: compile the engine. Meanwhile the other worker takes the tests that have little use for it.
FIRST = (
    "tests/test_docs.py",
    "tests/files/",
    "tests/scenarios/",
    "tests/cohorts/simd/",
    "tests/importers/formats/",
    "tests/estimation/world/",
    "tests/attribution/",
    "tests/datasets/",
    "tests/validation/",
    "tests/forecast/execution/",
    "tests/report/",
)


def pytest_configure(config):
    config.option.loadscopereorder = False  # or xdist would sort files by their number of tests
    if not hasattr(config, "workerinput"):
        # Where Python is told to write no bytecode, each subprocess would compile the package.
        compileall.compile_dir(config.rootpath / "smokecast", quiet=2)


def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for n, path in enumerate(FIRST) if item.nodeid.startswith(path)), len(FIRST))

    items.sort(key=place)


def pytest_collection_finish():
    # What has been imported lives to the end, and need not be searched for garbage.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def one_compilation_of_each_kernel(tmp_path_factory, pytestconfig):
    """Make a worker wait for a kernel that another is compiling, and then load it."""
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    compile_, shared = Dispatcher.compile, tmp_path_factory.getbasetemp().parent

    def in_turn(self, signature):
        if not self.stats.cache_path:  # a part of a kernel, which is not saved by itself
            return compile_(self, signature)
        name = sha256(self.py_func.__qualname__.encode()).hexdigest()
        with global_compiler_lock, FileLock(shared / f"{name}.lock", is_singleton=True):
            return compile_(self, signature)

    with pytest.MonkeyPatch.context() as patch:
        if hasattr(pytestconfig, "workerinput"):
            patch.setattr(Dispatcher, "compile", in_turn)
        yield


@pytest.fixture(scope="session", autouse=True)
def short_workbooks():
    """A workbook takes half the time of a saved run, and few tests open it."""
    from smokecast.files import workbook

    with pytest.MonkeyPatch.context() as patch:
        usual = workbook.MOST_SHEET_ROWS
        patch.setattr(workbook, "MOST_SHEET_ROWS", 40)
        yield usual


@pytest.fixture
def whole_workbooks(short_workbooks, monkeypatch):
    monkeypatch.setattr("smokecast.files.workbook.MOST_SHEET_ROWS", short_workbooks)


@pytest.fixture
def unpainted(monkeypatch):
    """Make figures but do not paint them, which is half of a report's time."""
    import numpy as np

    from smokecast.report.figures import style

    monkeypatch.setattr(style, "pixels", lambda figure: np.zeros((1, 1, 4), np.uint8))
