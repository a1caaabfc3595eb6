"""The health of a running campaign's sensors as of its last row. It needs no reference."""
