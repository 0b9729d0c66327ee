"""Serving the page on this computer alone."""

import contextlib
import logging
import socket
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

from waitress import wasyncore
from waitress.server import create_server

from fastwave._core.errors import InputError
from fastwave.reports.review.api import Api, make_app
from fastwave.reports.review.guard import Guard

_HOST = "127.0.0.1"
#: Bytes. The page's largest request has under a hundred.
_MAX_BODY, _MAX_HEADERS = 4096, 65536


class Addresses(NamedTuple):
    """The page's address, and one that leads to it only once."""

    page: str
    once: str


def listen(port: int) -> socket.socket:
    """The port 0 is any free one."""
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port} ({error.strerror}). Choose another --port, or none."
        ) from error


@contextlib.contextmanager
def serving(api: Api, listener: socket.socket) -> Iterator[Addresses]:
    """Serve in the background until the block ends."""
    guard, channels = Guard(make_app(api)), dict[int, Any]()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # requests do wait their turn
    server = create_server(
        guard,
        channels,
        sockets=[listener],
        max_request_body_size=_MAX_BODY,
        max_request_header_size=_MAX_HEADERS,
        ident="fastwave",
    )
    stop = threading.Event()

    def serve() -> None:
        while not stop.is_set():
            wasyncore.loop(timeout=1, map=channels, count=1)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    root = f"http://{_HOST}:{listener.getsockname()[1]}"
    try:
        yield Addresses(f"{root}/{guard.token}/", f"{root}/{guard.ticket}")
    finally:
        server.task_dispatcher.shutdown()
        # Closing from within the loop could close the trigger while it is being pulled.
        stop.set()
        server.trigger.pull_trigger()
        thread.join()
        wasyncore.close_all(channels)
