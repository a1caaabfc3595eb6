"""Fit each method in each sector, and the direction beside it."""
