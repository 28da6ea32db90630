"""What every route may ask for: the service, the reviewer, and their recording."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import Depends, Request

from .reviewers import reviewer_name
from .service import Service
from .uploads import Refusal
from .workspace import Workspace

_EVERYONE = "reader"


def _service(request: Request) -> Service:
    return request.app.state.service


def _login(request: Request) -> str | None:
    if not (header := request.app.state.reviewer_header):
        return _EVERYONE
    login = request.headers.get(header, "").encode("latin-1").decode(errors="replace")
    return reviewer_name(login) if login else None


def _reviewer(request: Request) -> str:
    if (name := _login(request)) is None:
        header = request.app.state.reviewer_header
        raise Refusal(403, f"The proxy did not name the reviewer in {header}.")
    return name


def _onlooker(request: Request) -> str:
    return _login(request) or _EVERYONE


Served = Annotated[Service, Depends(_service)]
Reviewer = Annotated[str, Depends(_reviewer)]
Onlooker = Annotated[str, Depends(_onlooker)]  # who need not be named


def _opened(key: str, service: Served, reviewer: Reviewer) -> Iterator[Workspace]:
    with service.opened(key, reviewer) as space:
        yield space


Opened = Annotated[Workspace, Depends(_opened)]
