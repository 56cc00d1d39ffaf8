"""The command line and its config files."""
