"""Empirical Bayesian source inversion, as in SPM. Arrays in, dataclasses out."""
