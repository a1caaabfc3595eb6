"""A few representative days with probabilities, for stochastic planning (Salehi Borujeni et al. 2021)."""
