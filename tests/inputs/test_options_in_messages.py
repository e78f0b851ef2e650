"""A message names an option as its reader would type it, and carries it as data."""

import pickle

import pytest

from chlordeck import InputError
from chlordeck.common.options import FLAGS, KEYS, KEYWORDS, Option, removal, spelt_as


@pytest.mark.parametrize(
    ("option", "flags", "keywords"),
    [
        (removal("cracks"), "--set cracks=none", 'changes={"cracks": None}'),
        (Option("force", True), "--force", "force=True"),
        (Option("keep_samples"), "--keep-samples", "`keep_samples`"),
        (Option("ranks", 1), "-n 1", "ranks=1"),
        (Option("sample", 0), "--sample 0", "sample=0"),
        (Option("age", "32.5 year"), "--age '32.5 year'", 'age="32.5 year"'),
        (Option("drop_rows", [7, "9-14"]), "--drop-row 7 --drop-row 9-14", 'drop_rows=[7, "9-14"]'),
        (Option("scale", {"a.b": [1, 0.1]}), "--scale a.b=1,0.1", 'scale={"a.b": [1, 0.1]}'),
        (Option("sheet", "a --force"), "--sheet 'a --force'", 'sheet="a --force"'),
    ],
)
def test_option_is_spelt_for_the_caller(option, flags, keywords):
    with spelt_as(FLAGS):
        assert f"{option}" == flags
    with spelt_as(KEYWORDS):
        assert f"{option}" == keywords
        assert option.as_flag() == flags


def test_option_beside_a_file_is_a_key():
    with spelt_as(KEYS):
        assert f"{Option('roles', ['Č=ignore'])}" == 'roles = ["Č=ignore"]'


def test_error_keeps_its_options_on_the_way_to_another_rank():
    answer = Option("sheet", "Deck")
    error = pickle.loads(pickle.dumps(InputError("Choose a sheet.", answer)))
    assert (type(error), str(error), error.options) == (InputError, "Choose a sheet.", (answer,))
