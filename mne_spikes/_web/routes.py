"""The service's routes."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from .._methods.named import METHODS
from ..review._view.pages import Filters
from .guard import Guard
from .pointers import check_text_headers
from .runner import JobFailed
from .service import DOWNLOADS, TYPES, Service
from .store import Missing
from .uploads import ENDINGS, Receiver, Refusal, check_room

_STATUS = {
    Missing: 404,
    ValueError: 400,
    JobFailed: 500,
    OSError: 507,
    ClientDisconnect: 400,
}
# The report has scripts of its own, so it is kept away from our cookie.
_SANDBOXED = {
    "Content-Security-Policy": "sandbox allow-scripts; frame-ancestors 'none'"
}

api = APIRouter(prefix="/api")


def make_app(
    service: Service,
    token: str,
    hosts: Collection[str],
    reviewer_header: str | None = None,
) -> Any:
    """Put the routes and the page behind the guard."""
    app = FastAPI(openapi_url=None)
    app.state.service, app.state.reviewer_header = service, reviewer_header
    app.include_router(api)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    for kind in (Refusal, *_STATUS):
        app.add_exception_handler(kind, _explain)
    return Guard(app, token, hosts)


def _explain(request: Request, error: Exception) -> Response:
    status = getattr(error, "status", None) or next(
        s for kind, s in _STATUS.items() if isinstance(error, kind)
    )
    reason = str(error).replace(f"{request.app.state.service.store.folder}/", "")
    return JSONResponse({"detail": reason or "There is no such recording."}, status)


def _service(request: Request) -> Service:
    return request.app.state.service


def _reviewer(request: Request) -> str:
    if not (header := request.app.state.reviewer_header):
        return "reader"
    if not (name := request.headers.get(header)):
        raise Refusal(403, f"The proxy did not name the reviewer in {header}.")
    return name.encode("latin-1").decode(errors="replace")


Served = Annotated[Service, Depends(_service)]
Reviewer = Annotated[str, Depends(_reviewer)]


@api.get("/options")
def options(service: Served) -> dict[str, Any]:
    """Give the choices and limits that the page offers."""
    lists = dict(
        methods=list(METHODS), types=TYPES, downloads=DOWNLOADS, endings=ENDINGS
    )
    return lists | {"limits": service.limits._asdict()}


@api.post("/recordings")
async def upload(request: Request, service: Served) -> dict[str, str]:
    """Store the files of one recording, and queue it."""
    stated = int(request.headers.get("content-length", 0))
    check_room(service.store.folder, stated, service.limits)
    with service.store.receiving() as files:
        receiver = Receiver(
            request.headers.get("content-type", ""), files, service.limits
        )
        try:
            async for piece in request.stream():
                await run_in_threadpool(receiver.feed, piece)
        finally:
            receiver.close()
        name = receiver.finish()
        await run_in_threadpool(check_text_headers, files)
        return await run_in_threadpool(service.accept, files, name)


@api.post("/simulated")
def simulate(service: Served) -> dict[str, str]:
    """Add a simulated recording."""
    return service.add_simulated()


@api.get("/recordings")
def recordings(service: Served) -> list[dict[str, Any]]:
    """List the recordings."""
    return list(map(service.describe, service.store.entries()))


@api.get("/recordings/{key}")
def recording(key: str, service: Served) -> dict[str, Any]:
    """Give a recording's state, channels, method and warnings."""
    entry = service.store.entry(key)
    more = {
        "channels": list(entry.get("channels", {}).items()),
        "warnings": entry.get("warnings", []),
    }
    return (
        service.describe(entry)
        | more
        | {"method": entry["settings"].get("method", "auto")}
    )


@api.delete("/recordings/{key}", status_code=204)
def delete(key: str, service: Served) -> None:
    """Remove a recording and all that was made from it."""
    service.delete(key)


@api.post("/recordings/{key}/run", status_code=204)
def run(
    key: str,
    method: Annotated[str, Body()],
    types: Annotated[dict[str, str], Body()],
    service: Served,
) -> None:
    """Detect again, with a method and some channels' corrected types."""
    service.run_again(key, method, types)


@api.get("/recordings/{key}/report.html")
def report(key: str, service: Served, reviewer: Reviewer) -> Response:
    """Give the report."""
    return Response(
        service.report(key, reviewer), headers=_SANDBOXED, media_type="text/html"
    )


@api.get("/recordings/{key}/findings")
def findings(key: str, service: Served, reviewer: Reviewer) -> list[str]:
    """Give the summary's sentences."""
    with service.desk(key, reviewer) as desk:
        return desk.findings()


@api.get("/recordings/{key}/viewer")
def viewer(key: str, service: Served, reviewer: Reviewer) -> dict[str, Any]:
    """Give the viewer's choices, the file's notes and the marks."""
    with service.desk(key, reviewer) as desk:
        return desk.setup() | {"marks": desk.marks()}


@api.get("/recordings/{key}/page")
def page(
    key: str,
    service: Served,
    reviewer: Reviewer,
    start: float = 0,
    seconds: float = 10,
    montage: str = "average",
    high_pass: float = 1,
    low_pass: float = 70,
    notch: float = 0,
    top: int = 0,
    rows: int = 32,
    channel: str = "",
) -> Response:
    """Give a page of traces."""
    filters = Filters(high_pass, low_pass, notch)
    with service.desk(key, reviewer) as desk:
        return JSONResponse(
            desk.page(start, seconds, montage, filters, top, rows, channel)
        )


@api.get("/recordings/{key}/field")
def field(key: str, time: float, service: Served, reviewer: Reviewer) -> list[Any]:
    """Give the scalp's voltages at a time."""
    with service.desk(key, reviewer) as desk:
        return desk.field(time)


@api.post("/recordings/{key}/steps/{step}")
def take_step(
    key: str,
    step: str,
    service: Served,
    reviewer: Reviewer,
    time: Annotated[float, Body()] = 0,
    channels: Annotated[tuple[str, ...], Body()] = (),
    all_alike: Annotated[bool, Body()] = False,
) -> dict[str, Any]:
    """Accept, reject, add, undo or redo. The step is on the disk before the answer."""
    with service.desk(key, reviewer) as desk:
        desk.report = None
        if step in ("accept", "reject") and channels:
            desk.decide(time, channels[0], step == "accept", all_alike)
        elif step == "add":
            time = desk.review.mark(time, channels)
        elif step in ("undo", "redo"):
            getattr(desk.review, step)()
        else:
            raise Refusal(404, "There is no such step.")
        return {"time": time, "marks": desk.marks()}


@api.get("/recordings/{key}/{name}")
def download(key: str, name: str, service: Served, reviewer: Reviewer) -> Response:
    """Give the marks as they stand after review."""
    if name not in DOWNLOADS:
        raise Refusal(
            404, f"There is no such file. Choose from {', '.join(DOWNLOADS)}."
        )
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(
        service.download(key, reviewer, name),
        headers=headers,
        media_type="application/octet-stream",
    )
