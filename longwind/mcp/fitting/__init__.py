"""Fitting of the speed methods in each direction sector, and of the direction models."""
