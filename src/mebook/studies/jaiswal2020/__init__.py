"""LCMV in four toolboxes (Jaiswal et al. 2020)."""
