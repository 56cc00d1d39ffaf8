"""The background of an expanding universe."""
