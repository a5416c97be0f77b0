"""Geometry and lead fields: arrays in, arrays out."""
