"""Positions, map projections and wind directions."""

from longwind.geo.position import Position, signed_longitude

__all__ = ["Position", "signed_longitude"]
