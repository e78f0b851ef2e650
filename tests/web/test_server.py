"""What the page's server refuses."""

import io

import pytest

from chlordeck.web import projects
from chlordeck.web.server import Server

PROJECT = "20270102-0123abcd"
OURS = {"token": "right", "project": PROJECT, "tab": "a"}


@pytest.fixture
def server(tmp_path):
    (tmp_path / "root").mkdir()
    server = Server(tmp_path / "root", "right")
    yield server
    server.close()


@pytest.fixture
def client(server):
    return server.app.test_client()


def test_every_address_needs_the_token_and_the_pages_own_site(server, client):
    for rule in server.app.url_map.iter_rules():
        path = rule.rule.replace("<project>", PROJECT).replace("<path:name>", "scenario.toml")
        method = "POST" if "POST" in rule.methods else "GET"
        for token in ({}, {"token": "wrong"}, {"token": "ř"}):
            assert client.open(path, method=method, query_string=token).status_code == 401
        for header in (
            {"Origin": "http://localhost:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "cross-site"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            response = client.open(path, method=method, query_string=OURS, headers=header)
            assert response.status_code == 403
    assert client.get("/", query_string=OURS).status_code == 200


def test_no_file_outside_the_project_is_sent_or_written(client, tmp_path):
    (tmp_path / "secret.csv").write_text("secret")
    assert (
        client.post("/upload", query_string=OURS | {"name": "Přehled 1.csv"}, data="a").json == {}
    )
    (tmp_path / "root" / PROJECT / "link.csv").symlink_to(tmp_path / "secret.csv")
    assert client.get(f"/files/{PROJECT}/Přehled 1.csv", query_string=OURS).text == "a"
    for path in (f"{PROJECT}/../../secret.csv", "../secret.csv", f"{PROJECT}/link.csv"):
        assert client.get(f"/files/{path}", query_string=OURS).status_code in (400, 404)
    for name in ("../a.csv", "/a.csv", "a.html", "a.py", "-o.csv", "job-1.csv", "a\0.csv"):
        assert client.post("/upload", query_string=OURS | {"name": name}).status_code == 400
    elsewhere = OURS | {"project": "..", "name": "a.csv"}
    assert client.post("/upload", query_string=elsewhere).status_code == 400


def test_a_file_is_never_replaced_by_a_different_one(client):
    named = OURS | {"name": "bridge-map.csv"}
    codes = [client.post("/upload", query_string=named, data=each).status_code for each in "aab"]
    assert codes == [200, 200, 400]
    assert client.post("/edit", query_string=OURS, json={"example": "bridge"}).status_code == 400
    assert client.get(f"/files/{PROJECT}/bridge-map.csv", query_string=OURS).text == "a"


def test_uploads_and_jobs_have_their_limits(client):
    large = io.BytesIO(bytes(projects.MAX_UPLOAD + 1))
    response = client.post("/upload", query_string=OURS | {"name": "a.csv"}, data=large)
    assert (response.status_code, response.json["error"]) == (413, "A file may have at most 50 MB.")
    for number in range(51):
        response = client.post("/upload", query_string=OURS | {"name": f"{number}.csv"}, data="1")
    assert "at most 50 files" in response.json["error"]
    many = projects.bundled()["thesis"].read_text("utf-8").replace("10000", "2000000")
    for job, words in (
        ({"command": "run", "text": many}, "limit of 1,000,000"),
        ({"command": "reproduce"}, "no job of this page"),
        ({"command": "fit", "file": "../a.csv"}, "has no file"),
        ({"command": "fit", "file": "1.csv", "answers": [["output", "/"]]}, "no option of a fit"),
    ):
        assert words in client.post("/start", query_string=OURS, json=job).json["error"]


def test_a_users_text_stays_text(client):
    mark = "</textarea><img src=x>"
    text = f'title = "{mark}"\n[bars."{mark}"]\nthreshold = "{mark}"\n'
    answer = client.post("/edit", query_string=OURS, json={"text": text, "with_form": True}).json
    shown = [answer["form"], *answer["messages"].values(), client.get("/", query_string=OURS).text]
    assert all("<img src=x" not in html for html in shown)
    assert "&lt;img src=x" in shown[0] and "&lt;img src=x" in shown[-1]
