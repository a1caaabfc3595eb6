import subprocess
import sys

import pytest

# In a process of its own, since PyWake is imported only once.
NOTEBOOK = """
import sys
import numpy as np, pandas as pd, xarray as xr
import longwind

before, plot = dict(vars(np)), xr.DataArray.plot
{call}
assert "py_wake" in sys.modules and np.asarray(a=[1, 2]).sum() == 3 and xr.DataArray.plot is plot
changed = [name for name, value in vars(np).items() if before.get(name) is not value and type(value) is not type(np)]
assert not changed, changed
borrowed = {{name: vars(module).get("asarray") for name, module in list(sys.modules.items()) if name[:6] == "scipy."}}
assert not [name for name, function in borrowed.items() if "py_wake" in (getattr(function, "__module__", "") or "")]
"""
CALLS = {
    "wakes": "longwind.farm_power(pd.DataFrame(dict(x_m=[0, 500], y_m=0, hub_height_m=90)), 'v112-3450', 8, 270)",
    "generic turbine": "longwind.read_turbine('generic', 100, rated_kw=2500)",
}


@pytest.mark.parametrize("call", CALLS)
def test_numpy_and_xarray_are_left_as_they_were_found(call):
    done = subprocess.run([sys.executable, "-c", NOTEBOOK.format(call=CALLS[call])], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
