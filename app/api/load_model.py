"""A user's model, from its file or as an instance. No other place runs a user's code."""

import contextlib
import copy
import hashlib
import inspect
import linecache
import os
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path

from ..common.errors import InputError, suggestion
from ..common.options import Option
from ..inputs.scenario.inputs import parameter_quantity
from ..inputs.scenario.schema import ModelTable
from ..inputs.scenario.user_model import UserModel
from ..inputs.text import decode, read_bytes
from ..inputs.units import conversion
from ..physics.model import Model, units_of
from .examples import MODELS
from .locations import Location, as_path
from .model_modules import importing_beside

ModelSource = Model | Location


def load_model(source: ModelSource | None) -> UserModel | None:
    """Load and check a model, if one is given: an instance, FILE.py, or FILE.py:Class."""
    if source is None:
        return None
    if isinstance(source, Model):
        return _described(copy.deepcopy(source), _text_of(type(source)), {})
    if not isinstance(source, str | os.PathLike):
        name = getattr(source, "__name__", "Name")
        raise InputError(f"`model` must be an instance of chlordeck.Model, as in model={name}().")
    path, name = _located(os.fspath(source))
    text = decode(read_bytes(path), path, "Save it as UTF-8.")
    with importing_beside(path, text) as modules, _executed(path, text) as module:
        kind = _chosen_class(module, path, name)
        with _tracing(path):
            instance = kind()
        return _described(instance, text, modules)


def _located(source: str) -> tuple[Path, str | None]:
    file, _, name = source.rpartition(":")
    file, name = (file, name) if file.endswith(".py") else (source, "")
    path, bundled = as_path(file), MODELS / file
    if not path.exists() and file == Path(file).name and bundled.is_file():
        path = bundled
    if path.suffix != ".py":
        given = Option("model", source)
        raise InputError(f"{given} must be a Python file: FILE.py, or FILE.py:Class.", given)
    return path, name or None


@contextlib.contextmanager
def _executed(path: Path, text: str) -> Iterator[types.ModuleType]:
    """Run the file as a module, which Python knows until the block ends."""
    module = types.ModuleType(f"chlordeck_model_{hashlib.sha256(text.encode()).hexdigest()[:12]}")
    module.__file__ = str(path)
    linecache.checkcache(str(path))
    sys.modules[module.__name__] = module
    try:
        # What it prints must not get into a JSON document.
        with _tracing(path), contextlib.redirect_stdout(sys.stderr):
            exec(compile(text, str(path), "exec"), vars(module))
        yield module
    finally:
        del sys.modules[module.__name__]


@contextlib.contextmanager
def _tracing(path: Path) -> Iterator[None]:
    try:
        yield
    except SyntaxError as error:
        line = (error.text or "").strip()
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}\n  {line}") from None
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        place = f"{path}, line {frames[-1].lineno}" if frames else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None


def _chosen_class(module: types.ModuleType, path: Path, name: str | None) -> type[Model]:
    kinds = {
        own: kind
        for own, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Model) and kind.__module__ == module.__name__
    }
    if not kinds:
        raise InputError(f"{path} defines no class that derives from chlordeck.Model.")
    if name is None and len(set(kinds.values())) > 1:
        choices = " or ".join(f"{path}:{each}" for each in kinds)
        raise InputError(f"{path} defines several models. Choose one: {choices}.")
    if name is not None and name not in kinds:
        raise InputError(f"{path} has no model {name}. {suggestion(name, kinds)}")
    return kinds[name or next(iter(kinds))]


def _users_classes(kind: type) -> list[type]:
    return [each for each in kind.__mro__[::-1] if issubclass(each, Model) and each is not Model]


def _text_of(kind: type) -> str:
    """The source of a model's classes or, as in some notebooks, only of their methods."""
    texts = []
    for each in _users_classes(kind):
        try:
            texts.append(inspect.getsource(each))
        except (OSError, TypeError):
            texts.append(f"class {each.__name__}(chlordeck.Model):  # only its methods are known")
            for method in filter(inspect.isfunction, vars(each).values()):
                with contextlib.suppress(OSError, TypeError):
                    texts.append(inspect.getsource(method))
    return "\n".join(texts)


def _described(instance: Model, text: str, modules: dict[str, str]) -> UserModel:
    from ..solvers.dolfinx.model_calls import mistake, place_of
    from ..solvers.dolfinx.model_inspection import inspect_model

    with contextlib.redirect_stdout(sys.stderr):
        traits = inspect_model(instance)
    for name, unit in instance.parameters.items():
        try:
            if parameter_quantity(unit).dimensional:
                conversion(f"{unit} ", unit)
        except ValueError as problem:
            hint = " Leave chloride out of it: that is always in the scenario's unit."
            text = f"is wrong: {name} {problem}.{hint * ('chloride' in unit)}"
            raise mistake(instance, "parameters", text) from None
    table = ModelTable(
        name=type(instance).__name__,
        sha256=traits.identity,
        hashed="equation",
        parameters=dict(instance.parameters),
        series=units_of(instance, "series"),
        outputs={name: instance.outputs[name] for name in traits.outputs},
        integrals={name: instance.outputs[name] for name in traits.integrals},
        overrides=list(traits.overrides),
        text=text,
        modules=modules,
    )
    return UserModel(instance, table, traits, place_of(instance, "parameters"), _pickled(instance))


def _pickled(instance: Model) -> tuple[bytes, tuple[str, ...]]:
    """Pickle a model with its classes' code, which other ranks may lack or find changed."""
    import cloudpickle

    names = {kind.__module__ for kind in _users_classes(type(instance))}
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(instance), tuple(os.path.abspath(each) for each in sys.path)  # noqa: PTH100
    except Exception as error:
        raise InputError(
            f"The model {type(instance).__name__} cannot be sent to other ranks: {error}. Keep "
            "only numbers and text in its attributes."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
