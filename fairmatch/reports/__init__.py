"""Results in plain words, figures and pages."""
