"""Spatial filters: arrays in, arrays out."""
