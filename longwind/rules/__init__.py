"""What the data must be like, stated once. `evaluate` checks a contract here; `data_contracts` makes it a suite."""
