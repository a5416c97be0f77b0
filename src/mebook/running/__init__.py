"""Mapping a function over a cohort: in parallel, cached and resumable."""
