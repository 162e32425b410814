"""The vibrational functions that rotation is coupled to, for four atoms or more."""
