/* A Morse curve for HF, from positions in bohr to an energy in hartree. */
#include <math.h>

void energy(const double x[2][3], double *v)
{
    double r = hypot(hypot(x[0][0] - x[1][0], x[0][1] - x[1][1]), x[0][2] - x[1][2]);
    *v = 0.225 * pow(1 - exp(-1.174 * (r - 1.733)), 2);
}
