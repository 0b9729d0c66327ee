import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

MODEL = Path(__file__).parents[2] / "fixtures/format-1/subband-pnn.npz"
NAME, LEAD = "<img src=x onerror=alert(1)>", "<b>II"


@pytest.fixture
def start(tmp_path, patients, save_recording):
    """Starts the command, and gives its process and its address."""
    path = save_recording(tmp_path / f"{NAME}.npz", patients[0], lead=LEAD, peaks=None, labels=None)
    command = [sys.executable, "-m", "fastwave", "review", path, "--model", MODEL, "--no-browser"]
    servers = []

    def started():
        servers.append(
            subprocess.Popen([*command, "--out", tmp_path / "out"], stdout=-1, text=True)
        )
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
    yield Tab(context.new_page())
    context.close()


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
    page.click("text=Finish")
    assert "The review is closed" in tab.text("message")
    assert server.wait(60) == 0
    assert tab.errors == []


def test_a_pointer_works_and_ctrl_c_writes_the_labels(start, tab, tmp_path):
    page = tab.page
    server, address = start()
    page.goto(f"{address}#recording")
    first = tab.text("subject")
    page.click("#overview", position={"x": 80, "y": 20})
    page.click("footer >> text=Fusion")
    assert "out of view" in tab.text("message")
    page.click("#strip", position={"x": 100, "y": 100})
    assert tab.text("subject") != first
    page.click("footer >> text=Fusion")
    assert tab.text("subject").endswith("You said F.")
    assert tab.errors == []

    server.send_signal(signal.SIGINT)
    assert server.wait(60) == 0
    assert (tmp_path / f"out/{NAME}.csv").read_text().count(",user") == 1
    tab.press("v")
    assert "Run the same command again" in tab.text("message")
    assert tab.text("subject").endswith("You said F.")
