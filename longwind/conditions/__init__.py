"""Site conditions, which choose the turbine's class."""
