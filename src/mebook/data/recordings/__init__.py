"""Recorded data: study tables, files, coregistration and cleaning."""
