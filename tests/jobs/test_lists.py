import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibspec.errors import InputError
from vibspec.jobs.batch import Entry, read_list


def listed(folder, text, name="list.csv"):
    (folder / name).write_text(text, "utf-8")
    return read_list(folder / name)


@pytest.mark.parametrize("blank", ["\x1f", "\f", "\u2003", " ,;\t"])
def test_a_line_of_any_white_space_is_no_molecule(tmp_path, blank):
    assert listed(tmp_path, f"O water\n{blank}\nCCO ethanol\n", "list.smi") == [
        Entry("water", "O"),
        Entry("ethanol", "CCO"),
    ]


def test_an_open_quote_does_not_swallow_the_molecules_after_it(tmp_path):
    with pytest.raises(InputError, match="quotation mark before 'water' is never closed"):
        listed(tmp_path, 'smiles,name\nO,"water\nCCO,ethanol\n')


def test_a_quoted_name_may_hold_the_separator(tmp_path):
    assert listed(tmp_path, 'smiles,name\nClCCCl,"1,2-dichloroethane"\n') == [Entry("1,2-dichloroethane", "ClCCCl")]


@given(st.lists(st.sampled_from(["smiles", "O", ",", ";", '"', "\n", "\x1c", "\x85", " ", "#"]), max_size=12))
def test_any_text_gives_molecules_or_a_cause(tmp_path_factory, parts):
    try:
        found = listed(tmp_path_factory.mktemp("list"), "".join(parts))
    except InputError as error:
        found = str(error)
    assert found
