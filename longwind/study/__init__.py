"""Compare the methods on held-out blocks of one site's own campaign."""
