"""Each public name explains its parameters, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import fairmatch
from fairmatch import Market, Result, Round, parts

NAMES = {name: getattr(module, name) for module in (fairmatch, parts) for name in module.__all__}
METHODS = Market.from_arrays, Market.from_pairs, Result.to_frame
PUBLIC = {value.__qualname__: value for value in NAMES.values() if callable(value)}
PUBLIC |= {method.__qualname__: method for method in METHODS}
# A Market's fields are each documented where they stand, and the keys of Files in docs/input.md.
DOCUMENTED_ELSEWHERE = {"Market", "Files", "FairmatchError"}
COMMAND = re.compile(r"^\$ fairmatch (.*)", re.M)


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_the_example_runs(name, cli):
    text = inspect.getdoc(PUBLIC[name])
    commands = COMMAND.findall(text)
    example = doctest.DocTestParser().get_doctest(text, dict(NAMES), name, None, None)
    assert commands or example.examples
    for command in commands:
        cli(command)
    assert not doctest.DocTestRunner(verbose=False).run(example).failed


def test_every_parameter_is_explained():
    named = [value for name, value in PUBLIC.items() if name not in DOCUMENTED_ELSEWHERE]
    for value in (*named, Round.create, Round.seal):
        entries = re.findall(r"^    (\w+(?:, \w+)*): ", inspect.getdoc(value), re.M)
        explained = {name for entry in entries for name in entry.split(", ")}
        assert explained == set(inspect.signature(value).parameters) - {"self"}, value
