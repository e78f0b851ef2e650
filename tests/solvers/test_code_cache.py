"""Compiled code is used only where it can run, and each fault in making it has its own remedy."""

import ctypes
import errno
import os
import platform
import re
import subprocess
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier
from types import SimpleNamespace

import pytest

from chlordeck.common.errors import SetupError
from chlordeck.solvers import c_compiler
from chlordeck.solvers.code_cache import compiled_folder

VARIABLES = ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LDSHARED", "CRAY_CPU_TARGET")
LOGIN_NODE = "model name\t: Xeon\ncpu MHz\t\t: 2100.0\nflags\t\t: sse2 avx2 avx512f\n"
PLACES = ("chosen", "home", "tmp")


@pytest.fixture(autouse=True)
def empty_places(tmp_path, monkeypatch):
    for variable, name in zip(("CHLORDECK_CACHE", "XDG_CACHE_HOME", "TMPDIR"), PLACES, strict=True):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(variable, str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(c_compiler, "CPU_INFO", tmp_path / "cpuinfo")
    c_compiler.CPU_INFO.write_text(LOGIN_NODE)
    for variable in VARIABLES[1:]:
        monkeypatch.delenv(variable, raising=False)


def write(folder):
    (folder / "code.so").write_text("code")


def compile_answer(folder):
    (folder / "code.c").write_text("int answer(void) { return 42; }\n")
    c_compiler.run_compiler(["-shared", "-fPIC", str(folder / "code.c")], folder / "code.so")


def fail(folder):
    raise RuntimeError("no such form")


def cached(build=write):
    return compiled_folder("forms", ["source"], build)


def refusal(build=fail):
    with pytest.raises(SetupError) as caught:
        cached(build)
    return str(caught.value)


def with_config(monkeypatch, name, value):
    monkeypatch.setitem(sysconfig.get_config_vars(), name, value)


@pytest.mark.parametrize("variable", VARIABLES)
def test_each_setting_of_the_compiler_gets_its_own_code(variable, monkeypatch):
    plain = cached()
    monkeypatch.setenv(variable, "other")
    assert cached() != plain


@pytest.mark.parametrize(
    ("variable", "value", "is_native"),
    [
        ("CFLAGS", "-O2 -march=native", True),
        ("CPPFLAGS", "-mcpu=native", True),
        ("CC", "gcc -march=native", True),
        ("CFLAGS", "-xHost", True),
        ("CFLAGS", "-Ofast -ffast-math -march=x86-64-v2 -mtune=native", False),
        ("CFLAGS", "-I/opt/native/include", False),
    ],
)
def test_another_processor_gets_its_own_code_only_if_that_is_native(
    variable, value, is_native, monkeypatch
):
    monkeypatch.setenv(variable, value)
    on_login_node = cached()
    c_compiler.CPU_INFO.write_text(LOGIN_NODE.replace("2100.0", "3400.0") * 2)
    assert cached() == on_login_node
    c_compiler.CPU_INFO.write_text(LOGIN_NODE.replace(" avx512f", ""))
    assert (cached() != on_login_node) == is_native


def test_a_python_that_was_built_native_counts_too(monkeypatch):
    with_config(monkeypatch, "CFLAGS", "-O2 -march=native")
    on_login_node = cached()
    c_compiler.CPU_INFO.unlink()
    unlisted = cached()
    monkeypatch.setattr(platform, "node", lambda: "another-host")
    assert len({on_login_node, unlisted, cached()}) == 3


def test_another_user_on_a_host_without_a_compiler_finds_the_code(monkeypatch):
    made = cached()
    monkeypatch.setenv("PATH", "/nowhere")
    monkeypatch.setenv("HOME", "/")
    monkeypatch.setattr(os, "getuid", lambda: 4321)
    monkeypatch.setattr(platform, "node", lambda: "another-host")
    c_compiler.CPU_INFO.write_text("flags : sse2\n")
    assert cached(fail) == made


@pytest.mark.parametrize("name", ["code.so", "checksums.json"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda file: os.truncate(file, file.stat().st_size // 2),
        lambda file: file.write_bytes(bytes(file.stat().st_size)),
        Path.unlink,
    ],
    ids=["truncated", "zeroed", "purged"],
)
def test_damaged_code_is_compiled_anew(name, damage, caplog):
    folder = cached(compile_answer)
    damage(folder / name)
    assert cached(compile_answer) == folder and "is damaged" in caplog.text
    assert ctypes.CDLL(str(folder / "code.so")).answer() == 42
    assert cached(fail) == folder and list(folder.parent.iterdir()) == [folder]


def test_damaged_code_that_is_read_only_is_passed_over(tmp_path, monkeypatch):
    folder = cached()
    (folder / "code.so").write_text("co")
    monkeypatch.setattr(os, "access", lambda path, mode: path != folder)
    assert cached() == tmp_path / "home/chlordeck" / folder.name


def test_jobs_that_compile_anew_together_all_get_the_code():
    (cached() / "code.so").write_text("co")
    together = Barrier(4)

    def job(_):
        folder = cached(lambda private: (write(private), together.wait(60)))
        return (folder / "code.so").read_text()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(4))) == ["code"] * 4


@pytest.mark.parametrize("options", [["--fast"], pytest.param([], marks=pytest.mark.slow)])
def test_a_deck_is_solved_after_its_libraries_were_truncated(shell, options):
    env = {"CHLORDECK_CACHE": str(shell.folder / "chosen")}
    before = shell.json("solve", "thesis-nominal", *options, env=env)
    libraries = list(shell.folder.glob("chosen/*/*.so"))
    for library in libraries:
        os.truncate(library, 5000)
    after = shell.json("solve", "thesis-nominal", *options, env=env)
    assert libraries and after["bars"] == before["bars"]


@pytest.mark.skipif(not hasattr(os, "ST_NOEXEC"), reason="only Linux tells")
def test_a_noexec_folder_is_passed_over_and_named_if_no_other_is_left(tmp_path, monkeypatch):
    def mount_noexec(top):
        def statvfs(path):
            return SimpleNamespace(f_flag=os.ST_NOEXEC * path.is_relative_to(top))

        monkeypatch.setattr(os, "statvfs", statvfs)

    mount_noexec(tmp_path / "chosen")
    assert cached().parent == tmp_path / "home/chlordeck"
    mount_noexec(tmp_path)
    said = refusal(write)
    assert f"{tmp_path}/chosen is mounted noexec" in said and "gcc" not in said


def fill_disk(monkeypatch, top, code=errno.ENOSPC):
    """Returns a build that fails under `top` as FFCx does, with no word of the cause."""
    temporary_file = tempfile.TemporaryFile

    def unless_full(dir):
        if dir.is_relative_to(top):
            raise OSError(code, os.strerror(code))
        return temporary_file(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", unless_full)
    return lambda folder: (fail if folder.is_relative_to(top) else write)(folder)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT])
def test_a_full_disk_is_passed_over_and_named_if_no_other_is_left(code, tmp_path, monkeypatch):
    said = refusal(fill_disk(monkeypatch, tmp_path, code))
    assert f"{tmp_path}/chosen is full ({os.strerror(code)})" in said and "gcc" not in said
    assert not list(tmp_path.rglob("building-*"))
    build = fill_disk(monkeypatch, tmp_path / "chosen", code)
    assert cached(build).parent == tmp_path / "home/chlordeck"


def test_a_full_temporary_folder_is_named(tmp_path, monkeypatch):
    fill_disk(monkeypatch, tmp_path / "tmp")
    assert re.search(f"{tmp_path}/tmp, is full .* set TMPDIR", refusal())


@pytest.mark.parametrize(
    ("variable", "value", "remedy"),
    [
        ("CC", "no-such-compiler", "Unset CC"),
        ("CC", "false", "Unset CC"),
        ("CC", "true", "Unset CC"),
        ("CC", "cc -x c++", "Unset CC"),
        ("CC", "", "Unset CC"),
        ("CC", '"cc', "Correct CC"),
        ("CFLAGS", "-march=no-such-processor", "Correct CFLAGS"),
        ("LDFLAGS", "-lno-such-library", "Correct LDFLAGS"),
        ("LDSHARED", "no-such-linker", "Unset LDSHARED"),
    ],
)
def test_a_wrong_variable_is_named(variable, value, remedy, monkeypatch):
    monkeypatch.setenv(variable, value)
    said = refusal()
    assert f"{variable}=" in said and value in said and remedy in said and "apt-get" not in said


def test_gcc_is_to_be_installed_only_if_there_is_no_compiler(tmp_path, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    with_config(monkeypatch, "CC", "x86_64-conda-linux-gnu-cc")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt-get install gcc" in refusal()
    (tmp_path / "clang").touch(0o755)
    assert "Set CC=clang" in refusal()


def test_missing_headers_of_python_are_named(monkeypatch):
    monkeypatch.setattr(sysconfig, "get_path", lambda name: "/nowhere")
    assert "apt-get install python3-dev" in refusal()


def test_a_working_compiler_is_not_blamed():
    said = refusal()
    assert "the C compiler works: no such form" in said and "apt-get" not in said


def test_under_apptainer_the_hosts_variables_do_not_hide_the_images_code(monkeypatch):
    """Apptainer runs the image's assignments alone, and adds the host's values for the rest."""
    docker = Path(__file__).parents[2] / "docker"
    stated = dict(re.findall(r"^    (\w+)=(\S+)", (docker / "Dockerfile").read_text(), re.M))
    monkeypatch.setenv("CC", stated["CC"])
    in_image = cached()
    script = (docker / "chlordeck.def").read_text().partition("%environment")[2].partition("\n%")[0]
    for variable in VARIABLES:
        command = ["/bin/sh", "-c", f"{script}\necho ${{{variable}-of-the-host}}"]
        monkeypatch.setenv(
            variable, subprocess.check_output(command, env=stated, text=True).strip()
        )
    assert cached(fail) == in_image
