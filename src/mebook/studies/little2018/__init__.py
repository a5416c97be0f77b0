"""Ranking inversions on distorted cortical meshes (Little et al. 2018)."""
