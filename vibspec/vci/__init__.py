"""Following states of a polynomial Hamiltonian, at a cost that does not depend on how many lie below."""
