"""Let in only those who hold the token, at an expected address, from our own page."""

import base64
import hashlib
import hmac
from collections.abc import Collection
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# Python asks the system for these, and Windows may say text/plain.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_LARGEST_BODY, _LARGEST_DECISIONS = 1_000_000, 16_000_000  # bytes

# The form keeps a bookmark's #fragment. A browser that comes from another site holds
# back the Strict cookie, so the page asks again, now from this one.
_SCRIPT = (
    'document.forms[0].onsubmit = (e) => { e.target.action = "./" + location.hash; };'
    'fetch("./").then((r) => r.ok && location.replace("./?token=" + location.hash));'
)
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
_WRONG = '<p role="alert">That token is wrong. Ask whoever started the server.</p>'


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
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                _add_headers(message, scope["path"])
            await send(message)

        request = Request(scope, receive)
        answer = self._turn_away(request)
        is_upload = (request.method, scope["path"]) == ("POST", "/api/recordings")
        if answer is None and not is_upload:  # which has limits of its own
            is_decisions = scope["path"].endswith("/decisions")
            limit = _LARGEST_DECISIONS if is_decisions else _LARGEST_BODY
            try:
                body = await _read_within(request, limit)
            except ClientDisconnect:
                return
            if body is None:
                answer = _error(413, f"A request may have at most {limit / 1e6:g} MB.")
            else:
                receive = _replaying(body, receive)
        await (answer or self._app)(scope, receive, send_with_headers)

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
        token = request.query_params.get("token") if is_visit else None
        has_cookie = _same(request.cookies.get(self._cookie, ""), self._secret)
        if token is not None and (has_cookie or _same(token, self._token)):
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
        if has_token or has_cookie:
            return None
        if is_visit:
            return _login_page(is_wrong=bool(token))
        return _error(401, "The token is missing or wrong.")


def _login_page(is_wrong: bool) -> Response:
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>mne-spikes</title>'
        f"<h1>mne-spikes</h1>{_WRONG if is_wrong else ''}"
        '<form action="./"><label>The token that the server printed '
        '<input name="token" type="password" required autofocus></label> '
        f"<button>Enter</button></form><script>{_SCRIPT}</script>"
    )
    policy = _HEADERS["Content-Security-Policy"]
    policy += f"; script-src 'sha256-{_SCRIPT_HASH}'"
    return HTMLResponse(page, 401, {"Content-Security-Policy": policy})


def _add_headers(start: Any, path: str) -> None:
    headers = MutableHeaders(scope=start)
    for name, value in _HEADERS.items():
        headers.setdefault(name, value)
    ending = ".html" if path == "/" else PurePosixPath(path).suffix
    if start["status"] == 200 and ending in _MEDIA_TYPES:
        headers["Content-Type"] = f"{_MEDIA_TYPES[ending]}; charset=utf-8"


async def _read_within(request: Request, limit: int) -> bytes | None:
    """Give a request's body, or None as soon as it is known to be over the limit."""
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > limit:
        return None
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > limit:
            return None
    return bytes(body)


def _replaying(body: bytes, receive: Any) -> Any:
    """Give an ASGI ``receive`` that begins with a body that has been read."""
    waiting = [{"type": "http.request", "body": body}]

    async def receive_again() -> Any:
        return waiting.pop() if waiting else await receive()

    return receive_again


def _host_name(header: str) -> str | None:
    try:
        return None if "@" in header else urlsplit(f"//{header}").hostname
    except ValueError:
        return None


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(), wanted.encode())


def _error(status: int, reason: str) -> Response:
    return JSONResponse({"detail": reason}, status)
