"""The vibrational functions that rotation is coupled to, for two or three atoms."""
