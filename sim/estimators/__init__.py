"""From amplitudes to the spectrum or correlator of one box."""
