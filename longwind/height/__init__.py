"""Vertical extrapolation of wind speed, from the measured heights to the hub."""
