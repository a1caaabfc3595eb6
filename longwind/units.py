"""Units that files and services use, each in Longwind's own. All are exact by definition."""

FOOT_M = 0.3048
KNOT_MS = 1852 / 3600
MILE_PER_HOUR_MS = 0.44704
