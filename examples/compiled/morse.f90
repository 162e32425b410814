! A Morse curve for HF, from positions in bohr to an energy in hartree.
subroutine energy(x, v)
  implicit none
  double precision, intent(in) :: x(3, 2)
  double precision, intent(out) :: v
  v = 0.225d0 * (1 - exp(-1.174d0 * (norm2(x(:, 1) - x(:, 2)) - 1.733d0)))**2
end subroutine energy
