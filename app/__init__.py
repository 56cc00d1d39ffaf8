"""The public functions that compute spectra."""

# The settings of a model for which a command takes a list, and runs every combination.
LISTABLE = ("v", "beta_over_h", "alpha", "tau", "xi", "v_after")
