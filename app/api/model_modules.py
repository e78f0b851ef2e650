"""The modules beside a model's file: importing them as they are now, and keeping their text."""

import ast
import contextlib
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path

#: The folder of the model that was loaded last, and the text of the modules that it imports.
_last: tuple[Path, dict[str, str]] | None = None
#: What loading has added to `sys.path` and to `sys.modules`.
_added_folders: set[str] = set()
_added_modules: set[str] = set()


@contextlib.contextmanager
def importing_beside(path: Path, text: str) -> Iterator[dict[str, str]]:
    """Let the file import the modules beside it. Gives their text, by their relative paths.

    Python imports a name only once. So the modules of the last model are forgotten first, unless
    they are these very ones. Otherwise an edit would be ignored, or another folder's module taken.
    """
    global _last
    folder = path.absolute().parent
    modules: dict[str, str] = {}
    _add_imports(text, folder, modules)
    if _last != (folder, modules):
        for name in _added_modules:
            sys.modules.pop(name, None)
        _added_modules.clear()
        importlib.invalidate_caches()
    _last = folder, modules

    # After the installed libraries, but before the folders of earlier models.
    if str(folder) not in sys.path or str(folder) in _added_folders:
        _added_folders.add(str(folder))
        earlier = [each for each in sys.path if each in _added_folders and each != str(folder)]
        others = [each for each in sys.path if each not in _added_folders]
        sys.path[:] = [*others, str(folder), *earlier]

    tops = {Path(each).parts[0].removesuffix(".py") for each in modules}
    before = set(sys.modules)
    wrote_bytecode = not sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # which would hide an edit within the same second
    try:
        yield dict(modules)
    finally:
        sys.dont_write_bytecode = not wrote_bytecode
        _added_modules.update(n for n in sys.modules.keys() - before if n.split(".")[0] in tops)


def _add_imports(text: str, folder: Path, modules: dict[str, str]) -> None:
    """Add the files in `folder` that a text imports, and those that they import in turn."""
    for name in _imported_names(text):
        is_package = (folder / name / "__init__.py").is_file()
        for file in (
            sorted((folder / name).rglob("*.py")) if is_package else [folder / f"{name}.py"]
        ):
            relative = file.relative_to(folder).as_posix()
            if file.is_file() and relative not in modules:
                with contextlib.suppress(OSError, SyntaxError, UnicodeError):  # the import says so
                    modules[relative] = importlib.util.decode_source(file.read_bytes())
                    _add_imports(modules[relative], folder, modules)


def _imported_names(text: str) -> Iterator[str]:
    """The first part of each absolute name that a text imports."""
    with contextlib.suppress(SyntaxError, ValueError):  # running it names the line
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.split(".")[0]
