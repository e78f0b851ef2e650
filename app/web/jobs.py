"""The page's long work: which commands a job has, its limits, and what is kept of it."""

import inspect
import json
import shlex
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..analysis.labels.wording import slug
from ..api.fit import fit
from ..common.errors import InputError
from ..common.options import Option
from ..inputs.scenario import documents
from ..inputs.scenario.scenario import Scenario
from .checking import load
from .editing import edited
from .projects import Project
from .workers import State, Worker

MAX_RUNNING = 2
MAX_SAMPLES = 1_000_000
MAX_HOURS = 4.0
MAX_ALTERNATIVES = 6
#: The options of `fit` that say how to read a file. The page sets the others itself.
FIT_OPTIONS = inspect.signature(fit).parameters.keys() - {
    *("file", "depths", "chloride", "output", "force", "word")
}
_TITLES = {
    "run": "The report",
    "assess": "The assessment",
    "compare": "The comparison",
    "design": "The cover",
}


def commands_for(scenario: Scenario) -> list[str]:
    """The commands that make sense of a scenario. `run` would leave an inspection unused."""
    tables = scenario.tables
    if tables.surveys or tables.cores or tables.map or tables.zones or tables.options:
        return ["assess", "compare"] if tables.options else ["assess"]
    has_unknowns = any(law.scope == "structure" for law in scenario.random.values())
    return ["run", "design", *["assess"] * has_unknowns]


def _fitting(project: Project, stem: str, asked: Mapping[str, Any]) -> State:
    file = asked["file"]
    if file not in project.files:
        raise InputError(f"The project has no file {file}.")
    answers: dict[str, Any] = {}
    for keyword, value in asked.get("answers", []):
        if keyword not in FIT_OPTIONS:
            raise InputError(f"{keyword} is no option of a fit.")
        is_more = isinstance(value, list) and isinstance(answers.get(keyword), list)
        answers[keyword] = [*answers[keyword], *value] if is_more else value
    flags = (Option(*each).as_flag() for each in answers.items() if each[1] not in (None, "", []))
    command = ["fit", file, *shlex.split(" ".join(flags)), "-o", stem]
    title = f"The fit of {file}"
    return {"title": title, "commands": [command], "file": file, "answers": list(answers.items())}


def _solving(project: Project, stem: str, asked: Mapping[str, Any]) -> State:
    """A job on one scenario, or on the `alternatives` by name. It keeps a copy of each."""
    command = asked["command"]
    texts = {f"{stem}.toml": asked.get("text")}
    if alternatives := asked.get("alternatives"):
        if len(alternatives) > MAX_ALTERNATIVES:
            raise InputError(f"At most {MAX_ALTERNATIVES} alternatives are compared at a time.")
        numbered = enumerate(alternatives, 1)
        texts = {
            f"{stem}-{k}-{slug(name)}.toml": edited(text, [{"key": "title", "value": name}])
            for k, (name, text) in numbered
        }
    scenarios = [load(documents.of_text(str(text)), project.folder) for text in texts.values()]
    if max(each.analysis.samples for each in scenarios) > MAX_SAMPLES:
        raise InputError(f"analysis.samples is past this page's limit of {MAX_SAMPLES:,}.")
    for name, text in texts.items():
        project.write(name, str(text).encode())
    commands = [[command, *texts, "-o", f"{stem}.h5"]]
    commands += [["report", f"{stem}.h5", Option("word", True).as_flag()]]
    record: State = {"title": _TITLES[command], "commands": commands, "copies": list(texts)}
    record["text"] = asked.get("text")  # by which the page tells that the scenario has changed
    if scenarios[0].title and not alternatives:
        record["title"] = f"{_TITLES[command]}: {scenarios[0].title}"
    if command == "design":
        cover = f"{scenarios[0].kind}.cover"
        law = scenarios[0].random.get(cover)
        key = f"{cover}.mean" if law and law.mean > 0 else cover
        vary = shlex.split(Option("vary", key).as_flag())
        # A distribution without a mean is scaled whole, and one number cannot say that.
        record |= {"commands": [[command, *texts, *vary, "-o", stem]]}
        record |= {"can_be_set": law is None or key != cover}
    return record


class Jobs:
    """The jobs of all projects. Each has a record in its project's folder, and outlives a page."""

    def __init__(self) -> None:
        self._running: dict[tuple[str, int], Worker] = {}
        self._lock = threading.RLock()

    def start(self, project: Project, asked: Mapping[str, Any]) -> None:
        with self._lock:
            if len(self._running) >= MAX_RUNNING:
                raise InputError(f"{MAX_RUNNING} jobs are running. Wait for one, or stop it.")
            project.check_room()
            if number := asked.get("resume"):
                record = self._record(project, int(number))
                if "commands" not in record or not record.get("is_stopped"):
                    raise InputError("Only a job that was stopped can go on.")
                record = {key: record.get(key) for key in ("title", "commands", "copies", "text")}
                first, *others = record["commands"]
                resume = Option("resume", True).as_flag()
                record["commands"] = [list(first) + [resume] * (resume not in first), *others]
            else:
                number = 1 + max(self._numbers(project), default=0)
                if asked["command"] not in ("fit", *_TITLES):
                    raise InputError(f"{asked['command']} is no job of this page.")
                prepare = _fitting if asked["command"] == "fit" else _solving
                record = prepare(project, f"job-{number}", asked)
            self._launch(project, int(number), record)

    def _launch(self, project: Project, number: int, record: State) -> None:
        def keep(state: State) -> None:
            project.write(f"job-{number}.json", json.dumps(record | state).encode())

        def ended(state: State) -> None:
            deadline.cancel()
            with self._lock:
                keep(state)
                del self._running[project.name, number]

        keep({"is_done": True, "is_stopped": True})  # as it stays if the server is killed
        worker = Worker("job_program", project.folder.parent / ".scratch", ended)
        deadline = threading.Timer(3600 * MAX_HOURS, worker.stop)
        deadline.daemon = True
        deadline.start()
        worker.ask({"folder": str(project.folder), "commands": record["commands"]})
        self._running[project.name, number] = worker

    def stop(self, project: Project, number: int) -> None:
        if worker := self._running.get((project.name, number)):
            worker.stop()

    def of(self, project: Project) -> Iterator[State]:
        """The state of each of a project's jobs, the newest first."""
        for number in sorted(self._numbers(project), reverse=True):
            yield self._record(project, number) | {"number": number}

    def _record(self, project: Project, number: int) -> State:
        with self._lock:
            path = project.folder / f"job-{number}.json"
            record: State = json.loads(path.read_bytes()) if path.is_file() else {}
            if worker := self._running.get((project.name, number)):
                record |= worker.state | {"is_done": False, "is_stopped": False}
        return record

    def _numbers(self, project: Project) -> list[int]:
        stems = (path.stem.removeprefix("job-") for path in project.folder.glob("job-*.json"))
        return [int(stem) for stem in stems if stem.isdecimal()]

    @property
    def workers(self) -> Sequence[Worker]:
        return list(self._running.values())
