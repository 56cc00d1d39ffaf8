"""Bubbles in a box: nucleate, intercept, project, estimate, store."""
