"""The series: a molecule's Hamiltonian as a polynomial in curvilinear normal coordinates, and its spectrum."""
