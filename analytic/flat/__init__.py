"""The deterministic integrals in flat space."""
