"""Put the routes and the page behind the guard."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from . import recording_routes, review_routes
from .guard import Guard
from .notices import without_folders
from .runner import JobFailed
from .service import Service
from .store import Missing
from .uploads import Refusal

_STATUS = {
    Missing: 404,
    ValueError: 400,
    JobFailed: 500,
    OSError: 507,
    ClientDisconnect: 400,
}


def make_app(
    service: Service,
    token: str,
    hosts: Collection[str],
    reviewer_header: str | None = None,
) -> Any:
    """Give the whole application."""
    app = FastAPI(openapi_url=None)
    app.state.service, app.state.reviewer_header = service, reviewer_header
    app.include_router(review_routes.api)
    app.include_router(recording_routes.api)  # whose last route takes any name
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    for kind in (Refusal, *_STATUS):
        app.add_exception_handler(kind, _explain)
    return Guard(app, token, hosts)


def _explain(request: Request, error: Exception) -> Response:
    status = getattr(error, "status", None) or next(
        s for kind, s in _STATUS.items() if isinstance(error, kind)
    )
    reason = without_folders(str(error), request.app.state.service.store.folder)
    return JSONResponse({"detail": reason or "There is no such recording."}, status)
