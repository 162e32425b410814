import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vibspec.results import Level, Share
from vibspec.vci.modes import ModeSet
from vibspec.vci.names import main_part, told_apart


def modes(*numbers):
    size = len(numbers)
    return ModeSet(np.full(size, 1000.0), np.array(numbers), ("A",) * size, np.zeros(size, int), {0: "A"})


def level(energy, name, weight, *partners):
    return Level(energy, 1.0, "A", name, weight=weight, partners=tuple(Share(*each) for each in partners))


def test_the_less_sure_of_an_even_pair_takes_its_partners_name():
    pair = level(2000, "2v1", 0.48, ("v2", 0.45)), level(2030, "2v1", 0.47, ("v2", 0.46))
    assert [each.assignment for each in told_apart(pair, modes(1, 2))] == ["2v1", "v2"]


def test_a_level_whose_names_are_both_taken_has_none_and_keeps_its_parts():
    three = level(2000, "2v1", 0.45), level(2030, "2v1", 0.4, ("v2", 0.3)), level(2060, "v2", 0.6)
    (unnamed,) = (each for each in told_apart(three, modes(1, 2)) if each.energy == 2030)
    assert unnamed.assignment is None
    assert unnamed.partners == (Share("2v1", 0.4), Share("v2", 0.3))
    assert main_part(unnamed) == "2v1"


def test_the_states_of_a_degenerate_overtone_share_their_name():
    pair = level(2000, "2v2", 0.99), level(2010, "2v2", 0.98)
    assert [each.assignment for each in told_apart(pair, modes(1, 2, 2))] == ["2v2", "2v2"]


NAMES, WEIGHTS = st.sampled_from(["v1", "v2", "2v1", "v1+v2"]), st.floats(0.26, 0.5)


@given(st.lists(st.tuples(NAMES, WEIGHTS, NAMES, WEIGHTS), max_size=6))
def test_no_name_is_given_twice_and_no_level_is_lost(rows):
    found = told_apart([level(k, *row[:2], row[2:]) for k, row in enumerate(rows)], modes(1, 2))
    names = [each.assignment for each in found if each.assignment]
    assert len(set(names)) == len(names)
    assert sorted(each.energy for each in found) == list(range(len(rows)))
