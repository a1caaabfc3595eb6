"""Elevation models and flow models, which extrapolate the wind from the instruments to the rest of a site."""
