"""The Hamiltonian of a molecule as a series in curvilinear normal coordinates."""
