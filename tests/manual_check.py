"""Runs the commands and the Python examples of the manual: `make manual-check`.

Each page gets an empty folder under build/manual, and its blocks are run in order. A block whose
first line is `# NAME.ENDING` is written to that file. Some commands need data that are not ours to
ship: give the folder that has them as the argument, or they are skipped.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1].resolve()
#: These need another machine, or have a check of their own.
ELSEWHERE = re.compile(
    r"^(docker|apptainer|sbatch|pip|make|\S*chlordeck serve)\b.*\n", re.MULTILINE
)
MEASURED = (
    "DC19.txt",
    "florida_cores.csv",
    "wv_decks_2010.csv",
    "marine-surface-chloride.csv",
    "diffusion-at-five-ages.csv",
)
#: What a page takes for granted.
BEFORE = {"results.md": "chlordeck run thesis --samples 500\n"}


def script_for(page, folder):
    """The page as a shell script. The files that it gives are written into the folder."""
    lines, python = [BEFORE.get(page.name, "")], []
    for kind, text in re.findall(r"```(\w*)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if named := re.match(r"# (\S+\.\w+)\n", text):
            (folder / named[1]).write_text(text, "utf-8")
            lines += [f"python {named[1]}\n"] if kind == "python" else []
        elif kind == "python":
            python.append(text)
        elif kind == "sh":
            lines += text.replace("\\\n", "").splitlines(keepends=True)
    if python:
        (folder / "page.py").write_text("\n".join(python), "utf-8")
        lines.append("python page.py\n")
    lacking = [name for name in MEASURED if not (folder / name).exists()]
    skipped = [each for each in lines if ELSEWHERE.match(each) or any(n in each for n in lacking)]
    for line in skipped:
        print(f"  skipped: {line.strip()}")
    return "".join(line for line in lines if line not in skipped)


def passes(page, data):
    folder = ROOT / "build/manual" / page.stem
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in ("chlordeck", ".venv", "docs"):
        (folder / name).symlink_to(ROOT / name)
    for name in MEASURED if data else ():
        for found in data.glob(f"*{name}"):
            shutil.copyfile(found, folder / name)
    print(page.name, flush=True)
    path = os.pathsep.join([str(ROOT / ".venv/bin"), os.environ["PATH"]])
    environment, began = os.environ | {"PATH": path, "MPLBACKEND": "agg"}, time.monotonic()
    with (folder / "log.txt").open("w") as log:
        command = ["bash", "-exc", script_for(page, folder)]
        failed = subprocess.call(command, cwd=folder, env=environment, stdout=log, stderr=log)
    outcome = f"FAILED: see {log.name}" if failed else "passed"
    print(f"  {outcome} ({time.monotonic() - began:.0f} s)", flush=True)
    return not failed


if __name__ == "__main__":
    given = Path(sys.argv[1]) if sys.argv[1:] else None
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    outcomes = [passes(page, given) for page in pages]
    sys.exit(not all(outcomes))
