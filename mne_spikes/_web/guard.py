"""Let in only those who hold the token, at an expected address, from our own page."""

import hashlib
import hmac
from collections.abc import Collection
from typing import Any
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_LOGIN = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>mne-spikes</title>'
    '<h1>mne-spikes</h1><form action="./"><label>The token that the server printed '
    '<input name="token" type="password" autofocus></label> '
    "<button>Enter</button></form>"
)


class Guard:
    """ASGI middleware that stands before every route."""

    def __init__(self, app: Any, token: str, hosts: Collection[str]):
        self._app, self._token, self._hosts = app, token, {h.lower() for h in hosts}
        # The cookie is not the token, and outlasts a restart with the same one.
        self._secret = hmac.new(token.encode(), b"cookie", hashlib.sha256).hexdigest()
        self._cookie = (
            f"mne-spikes-{hashlib.sha256(self._secret.encode()).hexdigest()[:8]}"
        )

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        """Answer a request here, or pass it on."""

        async def send_with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            answer = self._turn_away(Request(scope)) or self._app
            await answer(scope, receive, send_with_headers)

    def _turn_away(self, request: Request) -> Response | None:
        headers, is_home = request.headers, request.scope["path"] == "/"
        if _host_name(headers.get("host", "")) not in self._hosts:
            return _error(
                400, "This server does not answer to that name; see --allow-host."
            )
        is_visit = is_home and request.method == "GET"
        origin = headers.get("origin")
        is_foreign = (
            origin is not None and origin.partition("://")[2] != headers["host"]
        )
        is_foreign |= (
            headers.get("sec-fetch-site") in ("cross-site", "same-site")
            and not is_visit
        )
        if is_foreign:
            return _error(403, "Requests from other sites are refused.")
        if is_visit and _same(request.query_params.get("token", ""), self._token):
            answer = RedirectResponse("./", 303)
            secure = request.url.scheme == "https"
            answer.set_cookie(
                self._cookie,
                self._secret,
                httponly=True,
                samesite="strict",
                secure=secure,
            )
            return answer
        has_token = _same(headers.get("authorization", ""), f"Bearer {self._token}")
        if has_token or _same(request.cookies.get(self._cookie, ""), self._secret):
            return None
        return (
            HTMLResponse(_LOGIN, 401)
            if is_visit
            else _error(401, "The token is missing or wrong.")
        )


def _host_name(header: str) -> str | None:
    try:
        return None if "@" in header else urlsplit(f"//{header}").hostname
    except ValueError:
        return None


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(), wanted.encode())


def _error(status: int, reason: str) -> Response:
    return JSONResponse({"detail": reason}, status)
