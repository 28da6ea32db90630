"""The routes that add, list, run and delete recordings, and give their files."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from .._recording.notes.declare import MEANINGS
from .dependencies import Onlooker, Opened, Reviewer, Served
from .downloads import DOWNLOADS, disposition, marks_file, named
from .pointers import check_text_headers
from .sets import sort_files
from .settings import PURPOSES, TYPES
from .store import Missing
from .uploads import ENDINGS, Receiver, Refusal, check_room

# A report has scripts of its own, so it is kept away from our cookie.
_SANDBOXED = {
    "Content-Security-Policy": "sandbox allow-scripts; frame-ancestors 'none'"
}

api = APIRouter(prefix="/api")


@api.get("/options")
def options(service: Served) -> dict[str, Any]:
    """Give the choices and limits that the page offers."""
    return {
        "methods": list(PURPOSES),
        "purposes": PURPOSES,
        "types": TYPES,
        "meanings": list(MEANINGS),
        "downloads": DOWNLOADS,
        "endings": ENDINGS,
        "limits": service.limits._asdict(),
    }


@api.post("/sets")
def sets(paths: Annotated[list[str], Body()]) -> dict[str, Any]:
    """Sort dropped files into recordings, by their names."""
    return sort_files(paths)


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
def recordings(service: Served, reviewer: Onlooker) -> list[dict[str, Any]]:
    """List the recordings, with their verdicts as they stand after review."""
    return service.worklist.rows([x["id"] for x in service.store.entries()], reviewer)


@api.get("/recordings/{key}")
def recording(
    key: str, service: Served, reviewer: Onlooker, quick: bool = False
) -> dict[str, Any]:
    """Give a recording's state, channels, settings and warnings."""
    if not (rows := service.worklist.rows([key], reviewer, wait_for=not quick)):
        raise Missing
    entry = service.store.entry(key)
    defaults = {"method": "auto", "montage": "auto", "unit": "V"}
    return (
        rows[0]
        | {name: entry["settings"].get(name, value) for name, value in defaults.items()}
        | {"channels": list(entry.get("channels", {}).items()), "run": entry["run"]}
        | {name: entry.get(name, []) for name in ("warnings", "notes")}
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
    montage: Annotated[str | None, Body()] = None,
    unit: Annotated[str | None, Body()] = None,
    notes: Annotated[dict[str, str] | None, Body()] = None,
) -> None:
    """Detect again, with a method and corrections."""
    changes = dict(method=method, types=types, montage=montage, unit=unit, notes=notes)
    service.run_again(key, changes)


@api.get("/patient.html")
def patient(ids: str, service: Served, reviewer: Reviewer) -> Response:
    """Give one report of several recordings, whose ids are joined by commas."""
    page = service.patient_report(list(dict.fromkeys(ids.split(","))), reviewer)
    return Response(page, headers=_SANDBOXED, media_type="text/html")


@api.get("/recordings/{key}/report.html")
def report(key: str, service: Served, reviewer: Reviewer) -> Response:
    """Give the report."""
    name = disposition("inline", named(service.store.entry(key), "report.html"))
    page = service.report(key, reviewer)
    return Response(page, headers=_SANDBOXED | name, media_type="text/html")


@api.get("/recordings/{key}/{name}")
def download(
    key: str, name: str, service: Served, space: Opened, whole: bool = False
) -> Response:
    """Give the marks as they stand after review."""
    if name not in DOWNLOADS:
        raise Refusal(
            404, f"There is no such file. Choose from {', '.join(DOWNLOADS)}."
        )
    entry, folder = service.store.entry(key), service.store.path(key)
    name, content = marks_file(space, entry, folder, name, whole)
    headers = disposition("attachment", name)
    return Response(content, headers=headers, media_type="application/octet-stream")
