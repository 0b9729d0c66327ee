import http.client
import json
import signal
import webbrowser
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest

import fastwave as fw
from fastwave.reports.review.server import listen
from fastwave.reports.review.views import Signal


class Client:
    def __init__(self, address):
        self.page = urlsplit(address)

    def send(self, path, body=None, **headers):
        """A path without a leading slash lies below the token."""
        connection = http.client.HTTPConnection(self.page.netloc, timeout=240)
        path = path if path.startswith("/") else self.page.path + path
        content = json.dumps(body) if isinstance(body, dict | list) else body
        headers = {"Content-Type": "application/json"} | headers
        connection.request("GET" if body is None else "POST", path, content, headers)
        response = connection.getresponse()
        response.content = response.read()
        connection.close()
        return response

    def api(self, name, **body):
        if body:
            body["revision"] = self.api("progress")["revision"]
        response = self.send(f"api/{name}", body or None)
        assert response.status == 200, response.content
        return json.loads(response.content)


@pytest.fixture
def client(served):
    return Client(served.addresses.page)


def test_what_is_not_the_page_is_refused_with_nothing_changed(client, tmp_path):
    before = client.api("progress")
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    good = {"revision": 0, "sample": before["question"], "answer": "V"}
    for path in "/", "/main.js", "/api/progress", "/wrong/api/progress", "/%C3%A9/", "//":
        assert client.send(path).status == 403
    assert client.send("/api/answer", good).status == 403
    for headers in (
        {"Host": "other.example"},
        {"Host": "localhost.other.example", "Origin": "http://localhost.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert client.send("api/answer", good, **headers).status == 403
        assert client.send("api/progress", **headers).status == 403
    for path in "../api.py", "%2e%2e/api.py", "page/main.js", "answers.jsonl", "static/main.js":
        assert client.send(path).status == 404
    assert client.send("api/answer").status == 405
    assert client.send("api/answer", good, **{"Content-Type": "text/plain"}).status == 415
    assert client.send("api/answer", "", **{"Content-Length": "5000"}).status == 413
    assert client.send("api/answer", good | {"revision": 1}).status == 409
    assert client.send("api/undo", good).status == 422
    assert client.send("api/add", good).status == 422
    changes = [{"sample": x} for x in (None, -1, 1, 1.5, True, 10**30, [1])]
    changes += [{"answer": x} for x in (None, "", "NS", ["N"])] + [{"revision": None}]
    for body in "", "{", b"\xff", "[" * 4000, [], *(good | change for change in changes):
        assert client.send("api/answer", body).status == 400
    for shape in 999, "0":
        assert client.send("api/group", good | {"shape": shape, "label": "N"}).status == 400
    for query in "trace", "trace?start=9&end=9", "trace?start=0&end=99999999", "beat?sample=x":
        assert client.send(f"api/{query}").status == 400
    assert client.api("progress") == before
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files
    tunnel = {"Host": "localhost:8000", "Origin": "http://localhost:8000"}
    assert client.send("api/answer", good, **tunnel).status == 200
    assert client.send("api/answer", good).status == 409


def test_the_browsers_ticket_works_once(client, served):
    ticket = urlsplit(served.addresses.once).path
    assert client.send(ticket).getheader("Location") == client.page.path
    assert client.send(ticket).status == 403
    assert "default-src 'none'" in client.send("").getheader("Content-Security-Policy")


def test_a_port_in_use_is_named():
    with listen(0) as taken, pytest.raises(fw.InputError, match="another --port"):
        listen(taken.getsockname()[1])


def test_groups_hold_every_beat_and_spare_single_answers(client, served, patients):
    state = served.state
    group = max(client.api("groups")["groups"], key=lambda one: one["count"])
    client.api("answer", sample=group["example"], answer=group["label"])
    groups = client.api("groups")["groups"]
    assert sum(one["count"] for one in groups) == len(state.peaks)
    group = max(groups, key=lambda one: one["count"])
    edit = client.api("group", shape=group["shape"], label=group["label"], answer="F")["edit"]
    assert edit["beats"] == group["count"] - 1 > 50
    assert sorted(state.labels[state.answered]) == ["F"] * edit["beats"] + [group["label"]]
    assert len(state.peaks) == len(patients[0].peaks)
    assert "V" not in patients[0].labels[state.answered]


@pytest.mark.parametrize("served", [{"signal": np.zeros(3600), "peaks": None}], indirect=True)
def test_a_recording_without_beats_can_be_seen_and_written(client):
    assert client.api("progress")["question"] is None
    assert client.api("groups") == {"groups": []}
    assert client.api("trace?start=0&end=3600")["peaks"] == []
    assert client.api("export", revision=0)["folder"]


@pytest.mark.parametrize("size", [5_000, 100_000, 3_000_000])
def test_a_trace_of_any_length_is_small_and_keeps_its_extremes_and_gaps(served, size):
    state, ecg = served.state, np.zeros(size)
    ecg[size // 2], ecg[size // 3], ecg[-size // 10 :] = 5, -4, np.nan
    state.recording = replace(state.recording, signal=ecg)
    trace = Signal(state).trace(777, size)
    [values] = np.array(trace["values"], float)
    assert (len(values) <= 12_002, np.nanmin(values), trace["values"][0][-1]) == (True, -4, None)
    summit = trace["first"] + np.nanargmax(values) * trace["step"]
    assert abs(summit - size // 2) <= 2 * trace["step"]


def test_a_jump_to_an_episode_lands_on_its_first_beat(client, served):
    peaks = served.state.peaks.tolist()
    for peak in peaks[:3]:
        client.api("answer", sample=peak, answer="V")
    assert client.api("find?kind=episode&way=next&sample=-1") == {"sample": peaks[0]}


def test_the_command_opens_a_browser_and_ends_when_that_finishes(
    cli, recordings, stored_model, tmp_path, monkeypatch
):
    asked = []

    def browse(once):
        try:
            ticket = Client(once)
            page = ticket.send(ticket.page.path).getheader("Location")
            client = Client(f"http://{ticket.page.netloc}{page}")
            asked.append(client.api("progress")["question"])
            client.api("answer", sample=asked[0], answer="F")
            client.api("finish", revision=1)
        except BaseException:
            signal.raise_signal(signal.SIGINT)  # or the command would wait for ever
            raise

    monkeypatch.setenv("BROWSER", "any")
    monkeypatch.setattr(webbrowser, "open", browse)
    result = cli("review", recordings / "sim00.npz", "--model", stored_model, "--out", tmp_path)
    assert "You labelled 1 beat yourself" in result.output
    [row] = [row for row in (tmp_path / "sim00.csv").read_text().split() if row.endswith(",user")]
    assert row.split(",")[:3:2] == [str(asked[0]), "F"]


def test_the_command_refuses_what_is_not_one_recording(cli, recordings, stored_model, tmp_path):
    table = tmp_path / "beats.npz"
    np.savez(table, X=np.random.default_rng(0).normal(size=(40, 300)), y=np.arange(40) % 2)
    for given, message in [
        (recordings, "several.*such as .*sim00.npz"),
        (table, "table of"),
        (tmp_path / "absent.csv", "no such"),
    ]:
        with pytest.raises(fw.InputError, match=message):
            cli("review", given, "--model", stored_model, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
