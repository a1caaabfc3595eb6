"""Importing PyWake patches NumPy and xarray for the whole process. This module undoes those patches."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

_LOCK = threading.RLock()


@contextmanager
def undoing_pywake_patches() -> Iterator[None]:
    """Restore NumPy and xarray at the end of a block that imports PyWake.

    PyWake replaces `numpy.asarray` for its automatic differentiation, which Longwind does not use. It also adds
    `numpy.msort`, and replaces `DataArray.plot` with a version that returns nothing.
    """
    with _LOCK:
        asarray, had_msort, plot = np.asarray, "msort" in vars(np), vars(xr.DataArray)["plot"]
        loaded = set(sys.modules)
        try:
            yield
        finally:
            replacement, np.asarray = np.asarray, asarray
            xr.DataArray.plot = plot
            if not had_msort:
                vars(np).pop("msort", None)
            # A module that was first loaded meanwhile may have run `from numpy import asarray`.
            for name in set(sys.modules) - loaded:
                namespace = getattr(sys.modules[name], "__dict__", {})
                if namespace.get("asarray") is replacement and not name.startswith(("py_wake", "autograd")):
                    namespace["asarray"] = asarray
