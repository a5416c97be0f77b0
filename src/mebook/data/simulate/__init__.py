"""Simulated recordings, on real sensor arrays and template anatomy."""
