"""The sentences with which the checks refuse keys, wherever the reason is the same."""

from ...common.errors import InputError, suggestion


def missing(key: str, example: str) -> InputError:
    name = key.rpartition(".")[2]
    return InputError(f"{key} is missing. Add a line such as {name} = {example}.")


def needs(subject: str, key: str, example: str) -> InputError:
    name = key.rpartition(".")[2]
    return InputError(f"{subject} needs {key}. Add a line such as {name} = {example}.")


def no_bar(key: str, name: str, bars: list[str]) -> InputError:
    return InputError(f'{key} = "{name}" is no bar of the scenario. {suggestion(name, bars)}')


def stands_in(key: str, other: str) -> InputError:
    return InputError(f"{key} stands in for {other}. Remove one of them.")


def not_modelled(first: str, second: str) -> InputError:
    return InputError(f"{first} together with {second} is not modelled. Remove one.")
