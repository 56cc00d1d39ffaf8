"""Statistics, verdicts, studies, figures and reports. Private."""
