"""A tunnelling code's table: reading it, and telling its good rows from the rest."""
