"""The C compiler: its command, the settings that shape its code, and why it fails."""

import errno
import os
import platform
import re
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..common.errors import SetupError

CPU_INFO = Path("/proc/cpuinfo")
#: More than a compiler writes for one library, with its temporary files.
ROOM_MIB = 16
DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
#: FFCx compiles through setuptools, which reads these variables beside CC.
_FLAG_VARIABLES = ("CFLAGS", "CPPFLAGS", "LDFLAGS", "LDSHARED")
#: -march=native and its like, and Intel's -xHost and -fast. Code that is only tuned runs anywhere.
_NATIVE = re.compile(r"(?<!tune)=(native|host)\b|(?<!\S)-(xhost|fast)(?!\S)", re.IGNORECASE)
#: The lines of CPU_INFO that name a processor and its instructions on x86, ARM, POWER and RISC-V.
_PROCESSOR = re.compile(r"^(?:model name|flags|CPU part|Features|cpu|isa)\s*:.*", re.MULTILINE)
#: A C++ compiler refuses `restrict`, as it does the real code.
_TRIAL = "#include <math.h>\ndouble root(double *restrict x) { return sqrt(*x); }\n"
_INSTALL = "Run: sudo apt-get install gcc libc6-dev (on a cluster: module load gcc)"


def compiler() -> list[str]:
    """The command that FFCx compiles with: CC, or else the one that Python was built with."""
    return _words("CC") or shlex.split(sysconfig.get_config_var("CC") or "cc")


def compiler_settings() -> list[str]:
    """What compiled code depends on beside its source, found without running the compiler.

    The host and the user are left out, so a node without a compiler finds what another compiled.
    """
    settings = [*compiler(), *map(_variable, _FLAG_VARIABLES)]
    settings += map(str, sysconfig.get_config_vars("SOABI", "CFLAGS"))
    settings.append(_variable("CRAY_CPU_TARGET"))  # Cray's `cc` makes -march of it
    return settings + (_processor() if _NATIVE.search(" ".join(settings)) else [])


def run_compiler(arguments: Sequence[str], output: Path) -> None:
    """Compile to `output`. Raises RuntimeError with the compiler's words if that fails."""
    name = shlex.join(compiler())
    command = [*compiler(), *arguments, "-o", str(output)]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        raise RuntimeError(f"`{name}` cannot be started: {error.strerror}") from None
    if done.returncode:
        said = (done.stderr or done.stdout).strip()[-2000:] or "it gave no reason"
        raise RuntimeError(f"`{name}` exited with {done.returncode}: {said}")
    if not output.exists():
        raise RuntimeError(f"`{name}` wrote no library")


def check_room(folder: Path) -> None:
    """Raise OSError if the disk or the quota is nearly full. Only a real write shows a quota."""
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(os.urandom(ROOM_MIB << 20))  # zeros would be compressed away
        file.flush()
        os.fsync(file.fileno())


def check_compiler(scratch: Path) -> None:
    """Compile a line of C in `scratch` with each setting in turn, and blame the first that fails.

    Raises SetupError with the remedy for that setting.
    """

    def trial(source: str, flags: Sequence[str], problem: str, remedy: str) -> None:
        file = scratch / "trial.c"
        file.write_text(source)
        try:
            run_compiler(["-std=c17", "-shared", "-fPIC", *flags, str(file)], scratch / "trial.so")
        except RuntimeError as error:
            raise SetupError(f"{problem}: {str(error).rstrip('.')}.\n{remedy}") from None

    _check_temporary_folder()
    trial(_TRIAL, [], *_blame_for_command())
    for name in ("CFLAGS", "CPPFLAGS", "LDFLAGS"):
        if flags := _words(name):
            problem = f"The compiler refuses {_assignment(name)}"
            trial(_TRIAL, flags, problem, f"Correct {name}, or unset it.")
    for name in ("CC", "LDSHARED"):  # setuptools takes even an empty one for a command
        if name in os.environ and not any(map(shutil.which, _words(name)[:1])):
            raise SetupError(f"{_assignment(name)} names no program. Unset {name}.")
    headers = [f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")]
    remedy = "Run: sudo apt-get install python3-dev"
    trial("#include <Python.h>\n", headers, "Python's C headers are missing", remedy)


def _check_temporary_folder() -> None:
    folder = Path(_variable("TMPDIR") or "/tmp")  # `tempfile` would pass over a full one
    try:
        check_room(folder)
    except OSError as error:
        if error.errno in DISK_FULL:
            raise SetupError(
                f"The compiler's temporary folder, {folder}, is full ({error.strerror}). Free "
                f"{ROOM_MIB} MiB there, or set TMPDIR to another."
            ) from None


def _blame_for_command() -> tuple[str, str]:
    """The problem and its remedy, for a compiler that fails without any of the user's flags."""
    program = compiler()[0]
    other = next((name for name in ("gcc", "clang") if name != program and shutil.which(name)), "")
    if _variable("CC"):
        remedy = f"Unset CC, or set it to a C compiler, such as CC={other or 'gcc'}."
        return f"{_assignment('CC')} is no working C compiler", remedy
    if other and not shutil.which(program):
        return "The compiler that built this Python is not here", f"Set CC={other}."
    return "There is no working C compiler", _INSTALL


def _variable(name: str) -> str:
    return os.environ.get(name, "").strip()


def _assignment(name: str) -> str:
    return f"{name}={shlex.quote(_variable(name))}"


def _words(name: str) -> list[str]:
    try:
        return shlex.split(_variable(name))
    except ValueError as error:
        raise SetupError(f"{_assignment(name)} cannot be read: {error}. Correct {name}.") from None


def _processor() -> list[str]:
    """The processor's model and instructions, or the host's name where those are not listed."""
    described = CPU_INFO.read_text() if CPU_INFO.exists() else ""
    return sorted(set(_PROCESSOR.findall(described))) or [platform.node()]
