"""Where things are, and where the wind comes from."""

from longwind.geo.position import Position, signed_longitude

__all__ = ["Position", "signed_longitude"]
