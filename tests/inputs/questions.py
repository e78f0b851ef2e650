"""Answering the reader's question as a program would: by the options that its error carries."""

import pytest

import chlordeck
from chlordeck.common.options import KEYWORDS, spelt_as


def offered(flag, read):
    """The keyword argument for `flag`, which the error of `read` must both name and carry."""
    with pytest.raises(chlordeck.InputError) as asked:
        read()
    option = {each.as_flag(): each for each in asked.value.options}[flag]
    with spelt_as(KEYWORDS):
        assert str(option) in str(asked.value)
    return {option.keyword: option.value}
