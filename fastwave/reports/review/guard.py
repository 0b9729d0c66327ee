"""Who may talk to the server. A recording is health data."""

import re
import secrets
from collections.abc import Callable, Iterable
from typing import Any

#: Any port, because an SSH tunnel may listen on another. The name is what a rebinding attack lacks.
_LOOPBACK = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::[0-9]{1,5})?")
_HEADERS = [
    (
        "Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("Cache-Control", "no-store"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
]


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode("utf-8", "replace"), secret.encode())


class Guard:
    """Passes on to a WSGI `app` only what comes from its own page, below ``/token/``.

    The token is in the path, and not in a cookie, which every port of this computer would get.
    A browser is started with the `ticket` instead, which other users can see on its command line:
    it leads to the token once.
    """

    def __init__(self, app: Callable[..., Iterable[bytes]]) -> None:
        self._app = app
        self.token, self.ticket = secrets.token_urlsafe(24), secrets.token_urlsafe(24)

    def __call__(self, request: dict[str, Any], respond: Callable[..., Any]) -> Iterable[bytes]:
        def start(status: str, headers: list, *more: Any) -> Any:
            return respond(status, [*headers, *_HEADERS], *more)

        host = request.get("HTTP_HOST", "")
        own = f"http://{host}"
        key, slash, rest = request.get("PATH_INFO", "")[1:].partition("/")
        if _LOOPBACK.fullmatch(host) and request.get("HTTP_ORIGIN", own) == own:
            if _same(key, self.token) and slash:
                below = {"SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}
                return self._app(request | below, start)
            if _same(key, self.token) or _same(key, self.ticket):
                self.ticket = secrets.token_urlsafe(24)
                start("303 See Other", [("Location", f"/{self.token}/")])
                return []
        start("403 Forbidden", [("Content-Type", "text/plain")])
        return [b"Refused. Open the address that `fastwave review` printed.\n"]
