"""Simulated and recorded data, handed over as the same objects."""
