"""What a fragment of wall radiates in an expanding universe."""
