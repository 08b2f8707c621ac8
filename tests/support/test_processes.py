"""Helper processes save time, and change nothing else."""

import os
import subprocess
import sys

import pytest

import smokecast
from smokecast.forecast.execution import workers
from smokecast.forecast.reference.blocks import BLOCK
from smokecast.support.processes import Helper


def test_a_helper_works_elsewhere_until_a_call_fails():
    helper = Helper(os.getpid)
    assert helper.call(print, "This is no reply.") is None
    assert helper.call(os.getpid) != os.getpid()
    with pytest.raises(ValueError, match="invalid literal"):
        helper.call(int, "x")
    assert helper.call(os.getpid) == os.getpid()


@pytest.mark.parametrize("executable", ["", "qgis.exe", "nowhere/python"])
def test_with_no_python_to_start_the_work_is_done_here(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    assert Helper(os.getpid).call(os.getpid) == os.getpid()


@pytest.mark.parametrize("cores", ["0", "-1", "two"])
def test_a_bad_number_of_cores_is_explained(monkeypatch, cores):
    monkeypatch.setenv("NUMBA_NUM_THREADS", cores)
    with pytest.raises(smokecast.InputError, match=f"NUMBA_NUM_THREADS is '{cores}'"):
        smokecast.run("elimination2050", locations="ESP")


KILLED = """
import os
from smokecast.support.processes import Helper
helper = Helper(os.getpid)
helper.call(os.getpid)
os._exit(0)
"""


def test_a_helper_ends_with_its_run():
    # The helper inherits this pipe, so the pipe closes only when the helper has ended too.
    script = f"import subprocess; subprocess.DEVNULL = None\n{KILLED}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert b"EOFError" in done.stderr


def test_results_do_not_depend_on_helpers(monkeypatch):
    def run(cores):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(cores))
        places = "Australasia, Tropical Latin America"
        return smokecast.run("price_rise", locations=places, draws=3)._forecast.tables

    calls = []

    class Punctual(Helper):
        def __init__(self, get_ready):
            super().__init__(get_ready)
            self.wait_until_ready()

        def call(self, *arguments):
            result = super().call(*arguments)
            calls.append(self.wait_until_ready())
            return result

    monkeypatch.setattr(workers, "FORECASTS_PER_HELPER", 1)
    monkeypatch.setattr(workers, "Helper", Punctual)
    alone, helped = run(1), run(2)
    assert calls and all(calls)
    assert all(table.equals(helped[name]) for name, table in alone.items())


def test_many_draws_of_one_country_do_not_depend_on_threads(monkeypatch):
    def run(cores):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(cores))
        return smokecast.run("price_rise", locations="ESP", draws=BLOCK + 1)._forecast.tables

    alone, shared = run(1), run(3)
    assert all(table.equals(shared[name]) for name, table in alone.items())


PAINTED = """
import sys, smokecast
smokecast.run("elimination2050", locations="ESP", draws=3, out="painted")
assert "matplotlib" not in sys.modules
"""


def test_a_first_report_is_drawn_elsewhere_and_is_the_same(tmp_path):
    on_two_cores = os.environ | {"NUMBA_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", PAINTED], cwd=tmp_path, env=on_two_cores, check=True)
    painted = tmp_path / "painted"
    own = smokecast.load(painted).save_report(tmp_path / "own")
    assert (painted / "report.html").read_bytes() == own.read_bytes()


@pytest.mark.parametrize("printed", ["Using site settings\n", "no end of line"])
def test_what_python_prints_as_it_starts_is_not_taken_for_a_reply(tmp_path, monkeypatch, printed):
    (tmp_path / "sitecustomize.py").write_text(f"print({printed!r}, end='')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    helper = Helper(os.getpid)
    try:
        assert helper.call(os.getpid) != os.getpid()
    finally:
        helper.close()
