"""Re-implementations of four toolboxes' LCMV pipelines, on one numerical core."""
