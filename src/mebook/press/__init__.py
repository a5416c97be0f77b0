"""Turning chapters into notebooks and pages. No science lives here."""
