import ctypes
import importlib
import subprocess
import sys
from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_int32, c_int64, c_void_p
from functools import cache
from pathlib import Path

import cffi
import numpy as np
import pytest
from scipy import LowLevelCallable

import drsub
from drsub import Oracle, OracleError
from tests.oracle_kinds import DOUBLES, FFI, INTS, LINE, VALUE, VALUE_TYPE, c_value


def total(X):
    return X.sum(axis=1)


@cache
def numba_sum():
    from numba import cfunc

    @cfunc("intc(CPointer(int64), int64, CPointer(float64), voidptr)")
    def value(x, n, out, data):
        out[0] = 0.0
        for i in range(n):
            if x[i] < 0:
                raise ValueError("negative")
            out[0] += x[i]
        return 1

    return value


def test_a_bare_c_function_is_an_oracle():
    for f in (
        numba_sum(),
        VALUE(c_value(total)),
        FFI.callback(VALUE_TYPE, c_value(total)),
    ):
        assert drsub.maximize(f, [3, 4]).fun == 7


def test_user_data_arrives():
    """This also pins where SciPy keeps the capsule and its context."""

    def value(x, n, out, data):
        out[0] = -abs(x[0] - ctypes.cast(data, INTS)[0])
        return 1

    target = c_int64(17)
    f = LowLevelCallable(VALUE(value), ctypes.cast(ctypes.pointer(target), c_void_p))
    assert drsub.maximize(f, [100]).x[0] == 17


@pytest.mark.parametrize(
    "integer", ["long long", "int64_t", "const int64_t", "ssize_t"]
)
def test_spellings_of_one_signature(integer):
    f = FFI.callback(f"int ({integer} *, {integer}, double *, void *)", c_value(total))
    assert drsub.maximize(f, [3, 4]).fun == 7


def named(signature):
    """The sum of x, in a capsule that claims this signature."""
    new = ctypes.PYFUNCTYPE(ctypes.py_object, c_void_p, ctypes.c_char_p, c_void_p)(
        ("PyCapsule_New", ctypes.pythonapi)
    )
    return new(numba_sum().address, signature, None)


@pytest.mark.parametrize(
    "signature",
    [
        b"int (npy_intp *, npy_intp, double *, void *)",
        b"int (npy_intp const *x, npy_longlong n, npy_float64 *out, void *data)",
        b"int (__pyx_t_5numpy_intp_t *, Py_ssize_t, __pyx_t_5numpy_double_t *, void *)",
        b"int (__pyx_t_5numpy_int64_t *, PY_LONG_LONG, double *, void *)",
        b"int (const int64_t *restrict x, int64_t n, double *restrict out, void *data)",
        b"int (int64_t *__restrict x, ptrdiff_t, double *__restrict__ out, void *)",
        b"int (const signed long long int x[], intptr_t n, double out[1], void *)",
    ],
)
def test_spellings_in_a_capsule(signature):
    assert drsub.maximize(named(signature), [3, 4]).fun == 7


@pytest.mark.parametrize(
    "signature",
    [
        b"int (npy_uintp *, npy_intp, double *, void *)",
        b"int (npy_int32 *restrict x, npy_intp n, double *out, void *data)",
        b"int (int64_t *, size_t, double *, void *)",
        b"int (int64_t *, long unsigned, double *, void *)",
        b"int (int64_t *, int64_t, npy_float32 *, void *)",
        b"int (int64_t *x[], int64_t, double *, void *)",
    ],
)
def test_near_misses_in_a_capsule(signature):
    with pytest.raises(TypeError, match="wrong signature"):
        Oracle(named(signature))


DECLARATIONS = """
int value(const int64_t *x, int64_t n, double *out, void *data);
int line(const int64_t *, int64_t, int64_t, int64_t, double *, void *);
"""
DEFINITIONS = """
#include <stdint.h>

int value(const int64_t *x, int64_t n, double *out, void *data) {
    *out = x[0] * (10 - x[0]) + x[1] * (16 - x[1]);
    return 1;
}

int line(const int64_t *x, int64_t n, int64_t i, int64_t k, double *out, void *data) {
    *out = k * (10 + 6 * i - k);
    return 1;
}
"""


def test_the_functions_of_a_compiled_cffi_module(tmp_path, monkeypatch):
    builder = cffi.FFI()
    builder.cdef(DECLARATIONS)
    builder.set_source("api_mode", DEFINITIONS)
    builder.compile(str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    lib = importlib.import_module("api_mode").lib
    for f in (lib.value, Oracle(lib.value, line=lib.line)):
        result = drsub.maximize(f, [100, 100], rng=0)
        assert (result.x.tolist(), result.fun) == ([5, 8], 89)
    with pytest.raises(TypeError, match="f has the wrong signature"):
        Oracle(lib.line)


@pytest.mark.parametrize(
    "arguments",
    [
        {"f": CFUNCTYPE(c_double, INTS, c_int64)(lambda x, n: 0.0)},
        {"f": CFUNCTYPE(c_int, POINTER(c_int32), c_int64, DOUBLES, c_void_p)(print)},
        {"f": CFUNCTYPE(None, INTS, c_int64, DOUBLES, c_void_p)(print)},
        {"f": FFI.callback("int (unsigned long *, int64_t, double *, void *)", print)},
        {"f": FFI.callback("int (int64_t *, int64_t, long double *, void *)", print)},
        {"f": LINE(print)},
        {"f": total, "line": VALUE(print)},
        {"f": ctypes.pythonapi["Py_IsInitialized"]},
    ],
)
def test_a_wrong_signature_lists_the_accepted_ones(arguments):
    with pytest.raises(TypeError, match=r"signature.*int64_t n, double.*int64_t level"):
        Oracle(**arguments)


def raises(*arguments):
    raise ValueError("lost on the way")


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    "oracle",
    [
        lambda: Oracle(VALUE(lambda *arguments: 0)),
        lambda: Oracle(VALUE(lambda *arguments: 1)),  # and writes nothing
        lambda: Oracle(VALUE(raises)),
        lambda: Oracle(total, line=LINE(raises)),
        lambda: Oracle(FFI.callback(VALUE_TYPE, raises)),
        lambda: Oracle(numba_sum()),
    ],
)
def test_failure_is_an_error(oracle):
    with pytest.raises(OracleError, match=r"C function .* at x = \[ ?-?\d"):
        drsub.maximize(oracle(), [3, 4], lower=-1)


OUTSIDE = """
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t
from drsub.callbacks cimport line_function, value_function

cdef int value(const int64_t* x, int64_t n, double* out, void* data) noexcept nogil:
    out[0] = x[0] * (10 - x[0]) + x[1] * (16 - x[1])
    return 1

cdef int line(
    const int64_t* x, int64_t n, int64_t i, int64_t level, double* out, void* data
) noexcept nogil:
    out[0] = level * (10 + 6 * i - level)
    return 1

cdef value_function checked_value = value
cdef line_function checked_line = line
cdef const char* name = "int (long long *, long long, double *, void *)"
f = PyCapsule_New(<void*>checked_value, name, NULL)
"""


def test_a_cython_module_builds_against_the_installed_pxd(tmp_path, monkeypatch):
    (tmp_path / "outside.pyx").write_text(OUTSIDE)
    # Cython finds the .pxd along sys.path, where an editable install may not be.
    monkeypatch.setenv("PYTHONPATH", str(Path(drsub.__file__).parents[1]))
    monkeypatch.setenv("CFLAGS", "-O0")
    build = [sys.executable, "-m", "Cython.Build.Cythonize", "-3", "-i", "outside.pyx"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.syspath_prepend(tmp_path)
    result = drsub.maximize(importlib.import_module("outside").f, np.full(2, 100))
    assert result.x.tolist() == [5, 8]
