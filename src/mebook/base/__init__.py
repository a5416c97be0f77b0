"""Errors, folders and file formats, which every layer uses."""
