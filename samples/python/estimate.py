"""Estimates one scan through the C library, with ctypes and NumPy.

Usage: python3 estimate.py LIBRARY NETWORK SCAN
The state goes to standard output, and the findings to standard error.
"""

import ctypes
import os
import sys
from ctypes import POINTER, byref, c_char_p, c_int32, c_size_t, c_void_p

import numpy as np

# These follow gridkernel.h.
START_COLD, BAD, SUSPECT = 0, 2, 3
RESULT = np.dtype(
    [(name, "i4") for name in ("outcome", "doubtful", "iterations", "factorizations", "degrees_of_freedom", "bad_count",
                               "suspect_count", "model_error_count", "island_count", "unobservable_count")]
    + [("objective", "f8"), ("chi_square_limit", "f8")], align=True)
METER_VALUES = np.dtype(
    [("status", "i4"), ("group", "i4")]
    + [(name, "f8") for name in ("estimate", "residual", "normalized_residual", "sensitivity", "error_estimate", "error_sigma")],
    align=True)


class GridKernelError(Exception):
    """A call has failed. The message says why."""


def array_of(dtype: object) -> type:
    return np.ctypeslib.ndpointer(dtype, flags="C_CONTIGUOUS")


def fastest_build(path: str) -> str:
    """The AVX-512 build beside a library, if this processor runs it. The system's loader makes that choice only for a bare name."""
    wide = os.path.join(os.path.dirname(path), "glibc-hwcaps", "x86-64-v4", os.path.basename(path))
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as info:
            flags = next((line.split() for line in info if line.startswith("flags")), [])
    except OSError:
        return path
    return wide if os.path.isfile(wide) and {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"} <= set(flags) else path


def load(path: str) -> ctypes.CDLL:
    """Loads the library. Its functions then check their arguments' types, and raise where they would return an error."""
    gk = ctypes.CDLL(fastest_build(os.path.abspath(path)))
    gk.gk_last_error.restype = c_char_p

    def check(status: int, *_: object) -> None:
        if status != 0:
            raise GridKernelError(gk.gk_last_error().decode())

    handle, size, text, doubles = c_void_p, c_size_t, POINTER(c_char_p), array_of("f8")
    for name, arguments in {
        "gk_network_read": [c_char_p, POINTER(handle)],
        "gk_network_warnings": [handle, text],
        "gk_network_size": [handle, POINTER(size), POINTER(size)],
        "gk_network_bus_numbers": [handle, array_of("i4"), size],
        "gk_network_free": [handle],
        "gk_scan_read": [c_char_p, handle, POINTER(handle)],
        "gk_scan_warnings": [handle, text],
        "gk_scan_size": [handle, POINTER(size)],
        "gk_scan_readings": [handle, doubles, size],
        "gk_scan_meter_id": [handle, c_int32, text],
        "gk_scan_free": [handle],
        "gk_estimator_create_for_scan": [handle, c_void_p, POINTER(handle)],
        "gk_estimate": [handle, doubles, size, doubles, doubles, size, c_int32, array_of(RESULT)],
        "gk_describe": [handle, text],
        "gk_get_meters": [handle, array_of(METER_VALUES), size],
        "gk_estimator_free": [handle],
    }.items():
        function = getattr(gk, name)
        function.argtypes, function.errcheck = arguments, check
    return gk


def main(library: str, network_path: str, scan_path: str) -> None:
    gk = load(library)
    network, scan, estimator, text = c_void_p(), c_void_p(), c_void_p(), c_char_p()
    bus_count, branch_count, meter_count = c_size_t(), c_size_t(), c_size_t()
    try:
        gk.gk_network_read(os.fsencode(network_path), byref(network))
        gk.gk_scan_read(os.fsencode(scan_path), network, byref(scan))
        gk.gk_network_size(network, byref(bus_count), byref(branch_count))
        gk.gk_scan_size(scan, byref(meter_count))
        numbers, readings = np.empty(bus_count.value, "i4"), np.empty(meter_count.value)
        gk.gk_network_bus_numbers(network, numbers, numbers.size)
        gk.gk_scan_readings(scan, readings, readings.size)

        # A study changes the readings and estimates again. The library writes straight into the arrays.
        gk.gk_estimator_create_for_scan(scan, None, byref(estimator))
        vm, va = np.empty(numbers.size), np.empty(numbers.size)
        result, meters = np.empty(1, RESULT), np.empty(readings.size, METER_VALUES)
        gk.gk_estimate(estimator, readings, readings.size, vm, va, vm.size, START_COLD, result)
        gk.gk_get_meters(estimator, meters, meters.size)

        np.savetxt(sys.stdout, np.column_stack([numbers, vm, va]), "%d,%.17g,%.17g", header="bus,vm,va", comments="")
        for describe, subject in (gk.gk_network_warnings, network), (gk.gk_scan_warnings, scan), (gk.gk_describe, estimator):
            describe(subject, byref(text))
            if text.value:
                print(text.value.decode(), file=sys.stderr)
        if result["model_error_count"][0] > 0:
            print(f"Model errors: {result['model_error_count'][0]}", file=sys.stderr)
        for meter in np.flatnonzero(np.isin(meters["status"], [BAD, SUSPECT])):
            gk.gk_scan_meter_id(scan, int(meter), byref(text))
            verb = "is" if meters["status"][meter] == BAD else "may be"
            print(f"{(text.value or b'').decode()} {verb} off by {meters['error_estimate'][meter]:.1f}", file=sys.stderr)
    finally:
        gk.gk_estimator_free(estimator)
        gk.gk_scan_free(scan)
        gk.gk_network_free(network)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except GridKernelError as error:
        sys.exit(str(error))
