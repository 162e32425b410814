"""Fit ethylene once, keep the field, give it a better Hessian, and solve it with a plugin's solver."""

import vibspec
from vibspec.fields import ValenceField

vibspec.fit("ethylene.xyz", method="xtb").save("ethylene.json")

# The source is not called again.
field = ValenceField.load("ethylene.json").with_hessian("hessian/ethylene.hessian")
spectrum = vibspec.run(field, fundamentals=True, state_solver="fixed-ci")
for row in spectrum.fundamentals:
    print(f"{row.mode:4} {row.energy:7.1f} ± {row.error:5.1f}  {row.description}")
