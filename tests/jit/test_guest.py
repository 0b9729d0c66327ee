"""The kernels inside other programs' threads and processes."""

import multiprocessing
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info

import fastwave as fw
from fastwave._core.quiet import ignoring
from fastwave._jit.threads import serial_libraries, thread_count

X = np.random.default_rng(0).normal(size=(3000, 300))
SWARM = np.random.default_rng(0).uniform(0, 6, (12, 4))


@pytest.fixture(scope="module")
def fitness(small):
    return fw.Fitness(small[0], small[2], small[1])


@pytest.fixture(scope="module")
def serial(small):
    scores = fw.Fitness(small[0], small[2], small[1], n_jobs=1)(SWARM)
    return fw.dwt_features(X, "db4", 4, n_jobs=1), scores


def check(results, serial):
    for result, expected in zip(results, serial, strict=True):
        assert_array_equal(result, expected)


def test_eight_threads_at_once(fitness, serial):
    with ThreadPoolExecutor(8) as threads:
        for results in threads.map(
            lambda _: (fw.dwt_features(X, "db4", 4), fitness(SWARM)), range(32)
        ):
            check(results, serial)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize(
    "start", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]
)
@pytest.mark.long
def test_a_child_started_after_use(fitness, serial, start):
    check((fw.dwt_features(X, "db4", 4), fitness(SWARM)), serial)
    with multiprocessing.get_context(start).Pool(1) as child:
        calls = (
            child.apply_async(fw.dwt_features, (X, "db4", 4)),
            child.apply_async(fitness, (SWARM,)),
        )
        check([call.get(timeout=120) for call in calls], serial)


@pytest.mark.long
def test_joblib_with_memory_maps(fitness, serial):
    jobs = joblib.delayed(fw.dwt_features)(X, "db4", 4), joblib.delayed(fitness)(SWARM)
    check(joblib.Parallel(2, max_nbytes=100)(jobs), serial)


def test_a_fitness_from_memory_maps_compiles_nothing(fitness, serial, tmp_path):
    from fastwave.search.fitness import _score_swarm

    joblib.dump(fitness, tmp_path / "fitness")
    before = list(_score_swarm.signatures)
    assert_array_equal(joblib.load(tmp_path / "fitness", "r")(SWARM), serial[1])
    assert _score_swarm.signatures == before


def test_thread_limits_are_respected(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3}, raising=False)
    assert thread_count(-1) == thread_count(8) == 1
    monkeypatch.undo()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert thread_count(-1) == 1


def test_global_state_is_left_alone(small):
    def state():
        return np.random.get_state()[1].tolist(), np.geterr(), dict(os.environ), threadpool_info()

    search = fw.WaveletSearchClassifier(orders=[2], levels=[2], iterations=1, random_state=0)
    before = state()
    with serial_libraries(), serial_libraries():
        search.fit(small[0], small[2])
    assert state() == before


def test_reading_parses_no_python(recordings, monkeypatch):
    """Before Python 3.11.8, `ast` fails at random when two threads use it."""
    model = Path(__file__).parents[1] / "fixtures/format-1/fastwave.npz"

    def read():
        return len(fw.load_beats(recordings)), fw.load_model(model).classes

    expected = read()
    with monkeypatch.context() as patch:
        patch.delattr("ast.parse")
        assert read() == expected


def test_silenced_warnings_that_overlap_leave_the_filters_as_they_were():
    first, second = ignoring("first"), ignoring("second")
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        warnings.warn("first", stacklevel=1), warnings.warn("second", stacklevel=1)
        second.__exit__(None, None, None)
        assert warnings.filters == before
    assert [str(one.message) for one in caught] == ["first"]


def python(code, **environment):
    run = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.strip()


def test_the_transform_imports_little():
    heavy = "{'sklearn', 'wfdb', 'pandas', 'matplotlib'}"
    code = f"""
import sys, fastwave.cli, fastwave as fw
print('numpy' in sys.modules)
fw.waverec(fw.wavedec([1.0] * 64, 'db2'), 'db2'), fw.dwt_features([[1, 2]], 'haar', 1)
print({heavy} & set(sys.modules))"""
    assert python(code).split() == ["False", "set()"]


@pytest.mark.long
def test_kernels_work_with_no_writable_cache():
    code = """
import tempfile
def refuse(*_, **__): raise PermissionError(13, 'read-only')
tempfile.TemporaryFile = refuse
import fastwave as fw
from fastwave.wavelets.filters import _rotate
print(fw.lowpass([0.0]).tolist(), type(_rotate._cache).__name__)"""
    assert python(code) == "[1.0, 0.0] NullCache"


@pytest.mark.long
def test_a_second_run_compiles_nothing(cli, process, recordings, quick, tmp_path):
    run = ["run", recordings, *quick["fastwave"], "--out", tmp_path]
    cli(*run)
    again = process(*run)
    assert (again.returncode, "Compiling" in again.stderr) == (0, False)


@pytest.mark.parametrize(
    "change",
    [
        "del caching.IndexDataCacheFile._load_data",
        "del caching.Cache._index_key",
        "sys.modules['fastwave._jit.cache'] = None",
    ],
)
def test_the_ordinary_cache_serves_if_numbas_private_classes_change(change):
    code = f"""
import sys
from numba.core import caching
{change}
from fastwave._jit.compiler import kernel
from fastwave._core.text import counted
print(type(kernel(counted)._cache).__name__)"""
    assert python(code) == "FunctionCache"


@pytest.mark.long
def test_a_disabled_compiler_is_named(process, recordings, tmp_path):
    model = Path(__file__).parents[1] / "fixtures/format-1/fastwave.npz"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    for command in ["run"], ["predict", model, recordings]:
        said = process(*command, "--out", tmp_path, env=environment)
        assert (said.returncode, "NUMBA_DISABLE_JIT is set" in said.stderr) == (2, True)
        assert "damaged" not in said.stderr


def test_ctrl_c_during_the_imports_prints_no_traceback():
    code = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupt:
    def find_spec(self, name, *_):
        if name.split('.')[0] not in (*sys.stdlib_module_names, 'fastwave'):
            os.kill(os.getpid(), signal.SIGINT)
sys.meta_path.insert(0, Interrupt())
from fastwave.cli import main
main()"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (said.returncode, said.stderr[:11]) == (130, "Interrupted")


def test_what_is_compiled_ahead_is_what_a_run_needs(trained):
    from fastwave.cli.ahead import compile_later_kernels
    from fastwave.svm import folds, pairwise

    trained()
    kernels = folds.score_folds, pairwise.squared_distances, pairwise.accumulate
    before = [list(kernel.signatures) for kernel in kernels]
    compile_later_kernels()
    assert [kernel.signatures for kernel in kernels] == before
    assert all(before)
