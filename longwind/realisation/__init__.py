"""A long-term series that moves like real wind."""
