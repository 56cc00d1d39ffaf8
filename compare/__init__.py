"""Boxes against integrals: the verdict and convergence studies."""
