"""Alignment of the target and the references on one hourly grid, ready for fitting."""
