"""From interception ages to the amplitude of a wave."""
