"""Measure-correlate-predict: screen the references, fit each sector, combine, state the uncertainty."""
