"""A molecule in redundant internal coordinates: its minimum, its rotors and its curvilinear normal modes."""
