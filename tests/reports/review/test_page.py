import csv
import json
import re
import signal
import subprocess
import sys

import pytest

NAME, LEAD = "<img src=x onerror=alert(1)>", "<b>II"
#: Seconds. Only a failure waits this long.
PATIENCE = 240


@pytest.fixture
def start(tmp_path, patients, save_recording, stored_model):
    """Starts the command, and gives its process and its address."""
    path = save_recording(tmp_path / f"{NAME}.npz", patients[0], lead=LEAD, peaks=None, labels=None)
    command = [sys.executable, "-m", "fastwave", "review", path, "--no-browser"]
    command += ["--model", stored_model, "--out", tmp_path / "out"]
    servers = []

    def started():
        servers.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return servers[-1], servers[-1].stdout.readline().strip()

    yield started
    for server in servers:
        server.kill()
        server.communicate()


class Tab:
    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.on("console", lambda message: self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def press(self, *keys):
        self.page.wait_for_selector("body[aria-busy=false]")
        for key in keys:
            self.page.keyboard.press(key)
            self.page.wait_for_selector("body[aria-busy=false]")

    def text(self, name):
        self.press()
        return self.page.text_content(f"#{name}")

    def shown(self):
        return [self.text(name) for name in ("subject", "counts", "answers", "changes")]

    def drawn(self):
        self.press()
        return self.page.evaluate("document.getElementById('strip').toDataURL()")


@pytest.fixture
def tab(browser):
    context = browser.new_context(viewport={"width": 768, "height": 1024})
    context.set_default_timeout(1000 * PATIENCE)
    yield Tab(context.new_page())
    context.close()


@pytest.mark.long
def test_a_whole_review_by_keyboard_survives_a_reload_and_a_kill(start, tab, tmp_path):
    page, out = tab.page, tmp_path / "out"
    server, address = start()
    page.goto(address)
    first = tab.shown()
    assert (tab.text("name"), tab.text("about").startswith(LEAD)) == (NAME, True)
    assert page.locator("img, #about b").count() == 0

    tab.press("q")
    assert json.loads((out / "answers.jsonl").read_text().splitlines()[-1])["answer"] == "Q"
    assert tab.text("message").startswith("Saved: labelled 1 beat Q, which changed")
    assert tab.shown() != first
    tab.press("u")
    assert tab.shown() == first
    tab.press("k")
    assert (tab.text("subject") != first[0], tab.shown()[1:]) == (True, first[1:])

    tab.press("n", "2", "Home", "Shift+V")
    assert tab.text("subject").endswith("labelled V.")
    place = tab.text("subject").split()[3]
    tab.press("x")
    assert tab.text("subject").startswith(f"No beat at {place}")
    tab.press("Shift+ArrowRight", "f")
    assert tab.text("subject") == f"The beat at {place} You said F."
    tab.press("ArrowRight", "x")
    views = {tab.drawn()}
    for key in "PageDown", "-", "Shift+ArrowUp":
        tab.press(key)
        page.evaluate("new Promise(requestAnimationFrame)")
        views.add(tab.drawn())
    assert len(views) == 4

    tab.press("3", "n")
    assert "all answered" in page.text_content("#groups [aria-current=true]")
    assert not page.is_visible("#strip")
    tab.press("o", "1")
    assert page.evaluate("document.documentElement.scrollWidth") == 768
    reached = tab.shown()
    page.reload()
    assert tab.shown() == reached

    server.kill()
    server.wait()
    assert all(request.startswith(address) for request in tab.requests)
    server, address = start()
    page.goto(address)
    assert tab.shown() == reached
    tab.press("w")
    with (out / f"{NAME}.csv").open() as file:
        rows = list(csv.DictReader(file))
    labels = [row["label"] for row in rows]
    assert tab.text("counts") == "".join(f"{name} {labels.count(name)}" for name in "NSVFQ")
    assert ("F", "user") in {(row["label"], row["source"]) for row in rows}
    assert {row["source"] for row in rows} == {"user", "model"}
    assert tab.errors == []

    tab.press("s")
    server.send_signal(signal.SIGINT)
    assert server.wait(PATIENCE) == 0
    users = sum(row["source"] == "user" for row in rows)
    assert (out / f"{NAME}.csv").read_text().count(",user") == users + 1
    reached = tab.shown()
    tab.press("v")
    assert "Run the same command again" in tab.text("message")
    assert tab.shown() == reached


@pytest.mark.long
def test_a_pointer_works_and_no_answer_goes_to_a_beat_unseen(served, tab):
    page, state = tab.page, served.state
    page.goto(f"{served.addresses.page}#recording")
    first = tab.text("subject")
    page.click("#overview", position={"x": 80, "y": 20})
    page.click("footer >> text=Fusion")
    assert "out of view" in tab.text("message")
    page.click("#strip", position={"x": 100, "y": 100})
    assert tab.text("subject") != first
    page.click("footer >> text=Fusion")
    assert tab.text("subject").endswith("You said F.")

    page.dispatch_event("footer .N", "click", {"detail": 2})
    assert (tab.text("message").endswith("was ignored."), len(state.edits)) == (True, 1)
    with served.api.lock:  # the server is slow
        page.keyboard.type("nv")
    assert re.fullmatch("Saved: labelled 1 beat N.*was ignored.", tab.text("message"))
    assert [edit.verdict for edit in state.edits] == ["F", "N"]
    assert tab.errors == []

    answer = {"revision": 2, "sample": int(state.peaks[0]), "answer": "Q"}
    assert page.request.post(f"{served.addresses.page}api/answer", data=answer).ok  # another tab
    tab.press("v")
    assert (tab.text("message").startswith("Not saved."), len(state.edits)) == (True, 3)
    tab.press("Home", "Shift+Q")
    assert tab.text("subject") == f"The beat at 0:{state.peaks[0] / 360:05.2f}. You said Q."
    page.click("text=Finish")
    assert "The review is closed" in tab.text("message")
    assert served.api.finished.wait(PATIENCE)
