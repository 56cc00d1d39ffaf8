"""Rules, special functions and refinement, for the deterministic integrals."""
