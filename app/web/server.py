"""The page's addresses, and the guard in front of them all."""

import hmac
import io
import secrets
import shlex
import threading
import zipfile
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import flask
import jinja2
from flask import request
from werkzeug.exceptions import HTTPException

from ..analysis import media
from ..analysis.statistics.specification import safely
from ..common.errors import InputError
from ..common.options import Option
from ..inputs.scenario import documents
from ..inputs.scenario.distributions import FAMILIES
from ..inputs.text import decode
from . import checking, editing, forms, jobs, projects
from .projects import SCENARIO, Project
from .workers import Worker

FIRST_EXAMPLE = "parking-deck"
MAX_TEXT = 2_000_000
#: The tabs that keep a process for their preview. Another takes that of the longest idle.
MAX_PREVIEWS = 4
#: A report may show its own styles and pictures, and can run and fetch nothing.
_OF_FILES = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
_OF_PAGE = "; connect-src 'self'; frame-src 'self'; form-action 'none'; script-src 'nonce-{}'"


class Server:
    def __init__(self, root: Path, token: str) -> None:
        self._root = root.resolve()
        self._token = token
        self._jobs = jobs.Jobs()
        self._previews: dict[str, Worker] = {}
        self._lock = threading.Lock()
        self.app = app = flask.Flask(__name__, static_folder=None)
        app.config["MAX_CONTENT_LENGTH"] = projects.MAX_UPLOAD
        folders = [Path(__file__).parent, Path(media.__file__).parent]
        app.jinja_env.loader = jinja2.FileSystemLoader(folders)
        app.jinja_env.filters |= {"shell": shlex.join, "safely": safely, "link": self._link}
        app.jinja_env.globals |= {"Option": Option, "families": [editing.CONSTANT, *FAMILIES]}
        app.before_request(self._guard)
        app.after_request(self._secure)
        app.register_error_handler(InputError, lambda error: ({"error": str(error)}, 400))
        app.register_error_handler(HTTPException, _refusal)
        app.get("/")(self.page)
        app.get("/files/<project>/<path:name>")(self.file)
        app.get("/preview")(self.preview)
        app.get("/jobs")(self.work)
        for method in (self.edit, self.upload, self.start, self.stop):
            app.post(f"/{method.__name__}")(method)

    def close(self) -> None:
        """Stop all work. A job saves what it has solved."""
        workers = [*self._previews.values(), *self._jobs.workers]
        for worker in workers:
            worker.stop()
        for worker in workers:
            worker.join()

    def _guard(self) -> None:
        """Refuse a request from another site's page, and one without the link's token."""
        is_ours = request.headers.get("Origin") in (None, request.host_url.rstrip("/"))
        if not is_ours or request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            flask.abort(403, "Another site's page has no access. Open the link by itself.")
        if not hmac.compare_digest(request.args.get("token", "").encode(), self._token.encode()):
            flask.abort(401, "Open the whole link that `chlordeck serve` has printed.")

    def _secure(self, response: flask.Response) -> flask.Response:
        response.headers.setdefault("Content-Security-Policy", _OF_FILES)
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-store"
        return response

    @property
    def _project(self) -> Project:
        return Project(self._root, request.args.get("project", ""))

    def _link(self, name: str) -> str:
        """The address of a file of the request's project."""
        return f"/files/{self._project.name}/{quote(name)}?{urlencode({'token': self._token})}"

    def page(self) -> Any:
        if "project" not in request.args:
            project = Project(self._root, projects.new_name())
        else:
            project = self._project
        nonce = secrets.token_urlsafe()
        html = flask.render_template(
            "app.html",
            nonce=nonce,
            token=self._token,
            project=project,
            text=project.text or project.start_from(FIRST_EXAMPLE),
            starts=projects.starts(),
            earlier=[(each.name, _title(each)) for each in Project.every(self._root)[:20]],
            limits=projects,
            jobs=jobs,
        )
        return html, {"Content-Security-Policy": _OF_FILES + _OF_PAGE.format(nonce)}

    def file(self, project: str, name: str) -> Any:
        """A file of a project, or a report's folder as one archive."""
        folder = Project(self._root, project).folder
        path = (folder / name.replace("\0", "")).resolve()
        if folder not in path.parents:
            flask.abort(404)
        if not path.is_dir():
            return flask.send_from_directory(folder, name, as_attachment=path.suffix != ".html")
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for each in (each for each in sorted(path.iterdir()) if not each.is_symlink()):
                archive.write(each, each.name)
        packed.seek(0)
        return flask.send_file(packed, as_attachment=True, download_name=f"{path.name}.zip")

    def edit(self) -> Any:
        """Apply some edits to a scenario's text, check it, and begin its preview."""
        project = self._project
        asked = request.get_json()
        text = project.start_from(asked["example"]) if "example" in asked else str(asked["text"])
        if len(text) > MAX_TEXT:
            raise InputError(f"A scenario may have at most {MAX_TEXT:,} characters here.")
        text = editing.edited(text, asked.get("edits", []))
        document = documents.of_text(text)
        project.write(SCENARIO, text.encode())
        form = forms.form(document)
        scenario, messages = checking.checked(document, project.folder, form)
        parts: Any = self.app.jinja_env.get_template("parts.html").module
        found = {
            "text": text,
            "form": parts.section(form) if asked.get("with_form") else None,
            "messages": {key: parts.messages(each) for key, each in messages.items()},
            "commands": scenario and jobs.commands_for(scenario),
        }
        if scenario:
            worker = self._preview_of(request.args["tab"])
            found["request"] = worker.ask({"text": text, "folder": str(project.folder)})
        return found

    def _preview_of(self, tab: str) -> Worker:
        with self._lock:
            worker = self._previews.pop(tab, None)
            if worker is None or not worker.is_alive:
                worker = Worker("preview", self._root / ".scratch")
            self._previews[tab] = worker
            for idle in list(self._previews)[:-MAX_PREVIEWS]:
                self._previews.pop(idle).stop()
        return worker

    def preview(self) -> Any:
        worker = self._previews.get(request.args["tab"])
        after = request.args.get("after", 0, int)
        return worker.news(after, 20) if worker else {"is_done": True, "is_stopped": True}

    def upload(self) -> Any:
        """Add a file to the project. A scenario's text comes back instead."""
        name = request.args["name"]
        if name.lower().endswith(".toml"):
            return {"text": decode(request.get_data(), Path(name), "Save it as UTF-8.")}
        self._project.add(name, request.get_data())
        return {}

    def start(self) -> Any:
        self._jobs.start(self._project, request.get_json())
        return {}

    def stop(self) -> Any:
        self._jobs.stop(self._project, int(request.get_json()["number"]))
        return {}

    def work(self) -> Any:
        """The project's files and jobs, each as a part of the page under an id."""
        project = self._project
        parts: Any = self.app.jinja_env.get_template("parts.html").module
        files = [{"id": f"file-{name}", "html": parts.file(name)} for name in project.files]
        states = [
            {"id": f"job-{job['number']}", "html": parts.job(job, jobs.FIT_OPTIONS)}
            | {name: job.get(name) for name in ("progress", "share", "is_done", "text")}
            for job in self._jobs.of(project)
        ]
        return {"files": files, "jobs": states}


def _title(project: Project) -> str:
    try:
        return str(documents.parse(project.text or "").get("title", ""))
    except InputError:
        return ""


def _refusal(error: HTTPException) -> Any:
    text = error.description
    if error.code == 413:
        text = f"A file may have at most {projects.MAX_UPLOAD // 10**6} MB."
    return {"error": text}, error.code
