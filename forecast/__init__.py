"""The signal today, and whether a detector would see it."""
