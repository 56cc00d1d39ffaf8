"""Reading a function that a user gave: calling it safely, finding the transition, freezing it."""
