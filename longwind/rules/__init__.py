"""The rules of the data contracts. `evaluate` checks them here, and `data_contracts` runs them as suites."""
