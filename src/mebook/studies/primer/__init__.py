"""The primer."""
