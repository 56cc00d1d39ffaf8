"""The efficiency κ with which a wall sets the plasma in motion."""
