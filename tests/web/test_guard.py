"""Signing in, the size of bodies and media types, before a small application."""

import asyncio
import shutil
import socket
import threading

import httpx
import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse

from mne_spikes._web.guard import LOOPBACK, Guard


async def application(scope, receive, send):
    size = len(await Request(scope, receive).body())
    await PlainTextResponse(f"Inside, with {size}")(scope, receive, send)


GUARDED = Guard(application, "secret", LOOPBACK)


@pytest.fixture
def client(port):
    options = dict(headers={"Authorization": "Bearer secret"}, trust_env=False)
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", **options) as client:
        yield client


@pytest.mark.parametrize("is_stated", [True, False])
@pytest.mark.parametrize(
    "path, size, status",
    [
        ("/api/recordings/1/run", 1_000_000, 200),
        ("/api/recordings/1/run", 1_000_001, 413),
        ("/api/recordings/1/decisions", 16_000_000, 200),
        ("/api/recordings/1/decisions", 16_000_001, 413),
        ("/api/recordings", 17_000_000, 200),
    ],
)
def test_bodies_are_limited(client, path, size, status, is_stated):
    answer = client.post(
        path, content=bytes(size) if is_stated else iter([bytes(size)])
    )
    assert answer.status_code == status
    assert (f"with {size}" if status == 200 else "MB") in answer.text


@pytest.mark.parametrize(
    "stated, n_read", [([], 4), ([(b"content-length", b"2000000")], 0)]
)
def test_an_endless_body_is_read_no_further_than_the_limit(stated, n_read):
    read, sent = [], []

    async def receive():
        read.append(1)
        return {"type": "http.request", "body": bytes(300_000), "more_body": True}

    async def send(message):
        sent.append(message)

    headers = [(b"host", b"localhost"), (b"authorization", b"Bearer secret"), *stated]
    scope = dict(type="http", method="POST", path="/api/x", headers=headers)
    asyncio.run(GUARDED(scope, receive, send))
    assert (sent[0]["status"], len(read)) == (413, n_read)


@pytest.mark.parametrize(
    "path, kind",
    [("/a/b.js", "javascript"), ("/b.css", "css"), ("/", "html"), ("/api/x", "plain")],
)
def test_media_types_are_ours(client, path, kind):
    assert client.get(path).headers["content-type"] == f"text/{kind}; charset=utf-8"


@pytest.fixture(scope="module")
def port():
    """Serve the application, and beside it a mail that links to its query."""

    async def both(scope, receive, send):
        link = (
            f"http://127.0.0.1:{scope['server'][1]}/?{scope['query_string'].decode()}"
        )
        mail = HTMLResponse(f'<a href="{link}#night/review">The EEG</a>')
        await (mail if scope["path"] == "/mail" else GUARDED)(scope, receive, send)

    config = uvicorn.Config(both, log_config=None, lifespan="off", ws="none")
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield listener.getsockname()[1]
        server.should_exit = True
        thread.join()


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Needs Chromium.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page()
        browser.close()


def test_a_bookmark_survives_a_wrong_token_and_signing_in(page, port):
    page.goto(bookmark := f"http://127.0.0.1:{port}/#night/review")
    expect(page.get_by_role("alert")).to_have_count(0)
    for token, shown in (("guess", "token is wrong"), ("secret", "Inside")):
        page.fill("input", token)
        page.keyboard.press("Enter")
        expect(page.locator("body")).to_contain_text(shown)
    assert page.url == bookmark


def test_links_in_webmail(page, port):
    for query, shown in (
        ("token=old", "token is wrong"),
        ("token=secret", "Inside"),
        ("", "Inside"),
    ):
        page.goto(f"http://localhost:{port}/mail?{query}")
        page.click("a")
        expect(page.locator("body")).to_contain_text(shown)
        assert page.url.endswith("#night/review") and "secret" not in page.url
