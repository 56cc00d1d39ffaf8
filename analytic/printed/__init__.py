"""The paper's own integrals, as printed."""
