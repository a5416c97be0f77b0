"""Weights normalisation (Luckhoo, Brookes and Woolrich 2014)."""
