import pytest

import vibspec
from vibspec.errors import InputError


def test_the_fundamentals_agree_with_a_full_run_and_bring_their_partners():
    full = {level.assignment: level for level in vibspec.run("formaldehyde", levels=14, dipole=False).levels}
    found = {level.assignment: level for level in vibspec.run("formaldehyde", fundamentals=True, dipole=False).levels}
    assert {"ground", "v1", "v2", "v3", "v4", "v5", "v6", "v3+v6"} <= set(found)
    assert "2v4" not in found
    assert "v3+v6" in [share.label for share in found["v5"].partners]
    for label in set(found) & set(full):
        assert found[label].energy == pytest.approx(full[label].energy, abs=found[label].error + full[label].error)


def test_up_to_gives_every_level_below_an_energy(examples, water):
    spectrum = vibspec.run("water/water.toml", up_to=5000)
    assert spectrum.energies == pytest.approx(water.energies[water.energies < 5000], abs=1)


@pytest.mark.parametrize(("options", "cause"), [({"quality": "fine"}, "draft"), ({"method": "xbt"}, "no method.*xtb")])
def test_a_geometry_needs_a_known_method(examples, options, cause):
    with pytest.raises(InputError, match=cause):
        vibspec.run("water/water.xyz", **options)
