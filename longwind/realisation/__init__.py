"""Realisations: simulated long-term series that vary from hour to hour as real wind does."""
