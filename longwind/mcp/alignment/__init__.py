"""The target and the references on one grid of hours, ready to be fitted."""
