"""The page's files, and the requests that it makes."""

import threading
from collections.abc import Callable, Collection
from importlib import resources
from typing import Any

import numpy as np
from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException

from fastwave._core.errors import InputError
from fastwave.ecg.review.learner import CLASSES
from fastwave.ecg.review.saved import SavedReview
from fastwave.ecg.review.state import REMOVE, VERDICTS, Edit
from fastwave.prediction.summary import BatchSummary
from fastwave.reports.labels.report import labels_report
from fastwave.reports.review.views import Labels, Signal

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
Json = dict[str, Any]


def _whole(value: Any, least: int, end: int) -> int:
    if type(value) is not int or not least <= value < end:
        abort(400, "A number in the request is missing or out of range.")
    return value


def _one_of(value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        abort(400, f"The request must name one of: {', '.join(choices)}.")
    return value


class Api:
    """Answers one request at a time. Each change has a new `revision`, which the next must name.

    So a second tab, or a request that is sent twice, never labels what its user has not seen.
    """

    def __init__(self, review: SavedReview, warnings: list[str]) -> None:
        self.lock, self.finished = threading.Lock(), threading.Event()
        self._review, self._state, self._warnings = review, review.state, warnings
        self._size, self._revision = len(review.state.recording.signal), 0
        self._signal = Signal(review.state)
        self._labels = Labels(review.state, self._signal)
        self._written: BatchSummary | None = None

    def write(self) -> BatchSummary:
        self._written = self._written or self._review.export(labels_report)
        return self._written

    def _sample(self, name: str, least: int = 0) -> int:
        return _whole(request.args.get(name, type=int), least, self._size + 1)

    def _row(self, sample: int) -> int | None:
        row = int(np.searchsorted(self._state.peaks, sample))
        return row if row < len(self._state.peaks) and self._state.peaks[row] == sample else None

    def _body(self) -> Json:
        try:
            body = request.get_json()
        except RecursionError:
            body = None
        if not isinstance(body, dict):
            abort(400, "The request must be a JSON object.")
        if _whole(body.get("revision"), 0, 1 << 53) != self._revision:
            abort(409, "The labels were changed in another tab. This one has now caught up.")
        return body

    def _changed(self, edit: Edit) -> Json:
        self._revision += 1
        self._labels, self._written = Labels(self._state, self._signal), None
        done = {"answer": edit.verdict, "sample": int(edit.samples[0]), "beats": len(edit.samples)}
        return self.progress() | {"edit": done | {"changed": edit.changed}}

    def recording(self) -> Json:
        return self._signal.describe() | {"warnings": self._warnings}

    def progress(self) -> Json:
        return self._labels.progress | {"revision": self._revision}

    def trace(self) -> Json:
        start, end = self._sample("start"), self._sample("end")
        if start >= end:
            abort(400, "The stretch must end after it starts.")
        return self._signal.trace(start, end) | self._labels.marks(start, end)

    def beat(self) -> Json:
        row = self._row(self._sample("sample"))
        return {"beat": None if row is None else self._labels.beat(row)}

    def find(self) -> Json:
        kind = _one_of(request.args.get("kind"), ("beat", "episode", *CLASSES))
        forward = _one_of(request.args.get("way"), ("next", "previous")) == "next"
        return {"sample": self._labels.find(kind, self._sample("sample", -1), forward)}

    def groups(self) -> Json:
        return {"groups": self._labels.groups()}

    def answer(self) -> Json:
        body = self._body()
        sample = _whole(body.get("sample"), 0, self._size)
        if self._row(sample) is None:
            abort(400, "There is no beat at that sample.")
        verdict = _one_of(body.get("answer"), VERDICTS)
        return self._changed(self._review.apply(np.array([sample]), verdict))

    def add(self) -> Json:
        body = self._body()
        sample = self._state.place(_whole(body.get("sample"), 0, self._size))
        label = _one_of(body.get("answer"), CLASSES)
        return self._changed(self._review.apply(np.array([sample]), label))

    def group(self) -> Json:
        """Beats that were answered singly keep their answers, unless the group has no others."""
        body = self._body()
        shape, label = _whole(body.get("shape"), -1, 1000), _one_of(body.get("label"), CLASSES)
        verdict = _one_of(body.get("answer"), (*CLASSES, REMOVE))
        rows = self._labels.members(shape, label)
        if not len(rows):
            abort(400, "There is no such group.")
        if not self._state.singly[rows].all():
            rows = rows[~self._state.singly[rows]]
        return self._changed(self._review.apply(self._state.peaks[rows], verdict))

    def undo(self) -> Json:
        self._body()
        return self._changed(self._review.undo())

    def export(self) -> Json:
        self._body()
        self._written = None
        self.write()
        return {"folder": str(self._review.folder)}

    def finish(self) -> Response:
        response = jsonify(self.export())
        response.call_on_close(self.finished.set)
        return response


def make_app(api: Api) -> Flask:
    """Every address is listed here, so no part of a request ever names a file."""
    app = Flask(__name__, static_folder=None)
    app.json.sort_keys = False  # type: ignore[attr-defined]

    def route(path: str, method: str, view: Callable[[], Any]) -> None:
        def locked() -> Any:
            with api.lock:
                return view()

        app.add_url_rule(f"/{path}", f"/{path}", locked, methods=[method])

    def page_file(content: bytes, kind: str) -> Callable[[], Response]:
        return lambda: Response(content, mimetype=_TYPES[kind])

    for file in (resources.files(__package__) / "page").iterdir():
        if (kind := file.name.rpartition(".")[2]) in _TYPES:
            route(file.name.removesuffix("index.html"), "GET", page_file(file.read_bytes(), kind))
    for read in api.recording, api.progress, api.trace, api.beat, api.find, api.groups:
        route(f"api/{read.__name__}", "GET", read)
    for change in api.answer, api.add, api.group, api.undo, api.export, api.finish:
        route(f"api/{change.__name__}", "POST", change)
    app.register_error_handler(InputError, lambda error: ({"error": str(error)}, 422))
    app.register_error_handler(HTTPException, lambda e: ({"error": e.description}, e.code))
    return app
