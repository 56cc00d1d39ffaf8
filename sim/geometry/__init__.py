"""Where the bubbles are, and when each piece of wall is intercepted."""
