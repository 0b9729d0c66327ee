import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pooch
import pytest

from fastwave.ecg.databases import download


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Serves `files` on loopback to an empty cache. `faults` holds a file's next wrong answers."""
    state = SimpleNamespace(files={}, requests=Counter(), faults={}, cache=tmp_path / "cache")
    state.retry_after = None

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.split("/1.0.0/")[1]
            state.requests[name] += 1
            fault = state.faults[name].pop() if state.faults.get(name) else None
            content = state.files[name]
            if callable(fault):
                content = fault(content)
            self.send_response({"busy": 503, "absent": 404}.get(fault, 200))
            if fault == "busy" and state.retry_after:
                self.send_header("Retry-After", state.retry_after)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:3], "wrong": content[::-1]}.get(fault, content))

        def log_message(self, *args):
            pass

    monkeypatch.setattr(download, "RETRY_WAITS", (0, 0))
    monkeypatch.setattr(pooch, "os_cache", lambda _: state.cache)
    monkeypatch.delenv("FASTWAVE_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        monkeypatch.setenv("FASTWAVE_MIRROR", f"http://127.0.0.1:{http.server_port}/")
        state.http = http
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield state
        http.shutdown()
