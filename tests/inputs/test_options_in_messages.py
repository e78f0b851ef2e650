"""A message names an option as its reader would type it, and carries it as data."""

import ast
import pickle
import re
from pathlib import Path

import pytest
import typer

import chlordeck
from chlordeck import InputError
from chlordeck.cli.program import app
from chlordeck.common.options import FLAGS, KEYS, KEYWORDS, Option, removal, spelt_as

ROOT = Path(__file__).parents[2]
#: The flags of mpiexec and of the C compiler, which happen to be ours too.
OF_OTHER_PROGRAMS = {("sampling/ranks/launcher.py", "-n"), ("solvers/c_compiler.py", "-o")}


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


def own_flags():
    commands = typer.main.get_command(app).commands.values()
    names = (name for command in commands for each in command.params for name in each.opts)
    return {name for name in names if name.startswith("-")}


def is_declaration(node):
    """Whether a node declares a command's option with its help, or is a docstring."""
    if isinstance(node, ast.Subscript):
        return ast.unparse(node.value) == "Annotated"
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def nodes_in(node, skip):
    yield node
    for child in ast.iter_child_nodes(node):
        yield from () if skip(child) else nodes_in(child, skip)


@pytest.fixture(scope="module")
def sources():
    folders = ("common", "physics", "inputs", "meshes", "solvers", "sampling", "analysis")
    folders += ("app/api", "app/cli", "app/studies")
    paths = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    return {str(path.relative_to(ROOT)): ast.parse(path.read_text("utf-8")) for path in paths}


def test_no_message_spells_a_flag_by_hand(sources):
    flags = own_flags()
    assert {"--set", "--force", "-n"} <= flags
    found = {
        (name, word)
        for name, tree in sources.items()
        for node in nodes_in(tree, is_declaration)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for word in re.findall(r"(?<![\w-])--?[a-z][a-z-]*", node.value)
        if word in flags and name != "common/options.py"
    }
    assert found == OF_OTHER_PROGRAMS


def test_every_option_that_is_named_exists(sources):
    named = {
        node.args[0].value
        for tree in sources.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Option"
        if isinstance(node.args[0], ast.Constant)
    }
    without_flag = {"limits", "date_order", "gaps", "where", "ignore"}  # keywords, or keys
    assert {Option(keyword).as_flag() for keyword in named - without_flag} <= own_flags()


def test_no_option_is_spelt_at_import(sources):
    """The caller, and so the spelling, is not known then."""
    for name, tree in sources.items():
        for node in nodes_in(tree, lambda child: isinstance(child, ast.FunctionDef | ast.Lambda)):
            if isinstance(node, ast.FormattedValue):
                assert not re.search(r"\b(Option|removal|FORCE|RESUME)\b", ast.unparse(node)), name


def test_command_line_names_flags(shell):
    assert "(--set cracks=none)" in shell("run", "thesis", "--solver", "analytic", code=2).err


def test_a_users_own_text_is_never_rewritten(tmp_path):
    file = tmp_path / "a --force b.csv"
    file.write_text("Depth (mm),Cl (% binder),x --set y\n5,2,1.6\n15,1,0.9\n25,0.4,0.3\n")
    with pytest.raises(InputError) as asked:
        chlordeck.fit(file, "20 year")
    assert str(asked.value).startswith(f'{file}, column 3 "x --set y"')
    assert 'roles=["x --set y=ignore"]' in str(asked.value)
