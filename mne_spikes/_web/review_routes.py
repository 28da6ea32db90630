"""The routes that show a recording's EEG and findings, and take decisions."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Response
from fastapi.responses import JSONResponse

from .._utils.listening import listening
from ..analysis._foci.summary import sentences
from ..review._view.pages import Filters
from .dependencies import Opened, Reviewer, Served
from .findings import illustrate
from .work import LOWEST_THRESHOLD, THRESHOLD

api = APIRouter(prefix="/api/recordings/{key}")


def _filters(high_pass: float = 1, low_pass: float = 70, notch: float = 0) -> Filters:
    return Filters(high_pass, low_pass, notch)


Filtered = Annotated[Filters, Depends(_filters)]


@api.get("/findings")
def findings(key: str, service: Served, reviewer: Reviewer, space: Opened) -> list[str]:
    """Give the summary's sentences."""
    return sentences(service.worklist.weigh(key, reviewer, space))


@api.get("/illustrated")
def illustrated(
    key: str, service: Served, reviewer: Reviewer, space: Opened
) -> Response:
    """Give the summary with its pictures."""
    found = service.worklist.weigh(key, reviewer, space)
    with listening():
        return JSONResponse(illustrate(found, space.marks.counts()["rejected"]))


@api.get("/viewer")
def viewer(space: Opened) -> Response:
    """Give the viewer's choices, the file's notes and the marks."""
    limits = [LOWEST_THRESHOLD, THRESHOLD] if space.marks.has_candidates else None
    about = {"run": space.run, "thresholds": limits}
    return JSONResponse(space.viewer.setup() | about | space.marks.changes(None))


@api.get("/changes")
def changes(since: int, space: Opened) -> Response:
    """Give what has been decided since a version, here or elsewhere."""
    return JSONResponse(space.marks.changes(since) | {"run": space.run})


@api.post("/decisions")
def decide(
    space: Opened,
    version: Annotated[int, Body()],
    action: Annotated[str, Body()],
    marks: Annotated[tuple[tuple[float, str], ...], Body()] = (),
    time: Annotated[float, Body()] = 0,
    channels: Annotated[tuple[str, ...], Body()] = (),
) -> Response:
    """Take a step on the version that the reader saw. It is saved before the answer."""
    return JSONResponse(
        space.marks.take(version, action, list(marks), time, list(channels))
    )


@api.post("/threshold", status_code=204)
def threshold(
    key: str,
    service: Served,
    reviewer: Reviewer,
    value: Annotated[float, Body(embed=True)],
) -> None:
    """Offer the marks from another score up, without running again."""
    service.set_threshold(key, reviewer, value)


@api.get("/kinds")
def kinds(space: Opened) -> Response:
    """Give a card for each kind of mark."""
    return JSONResponse(space.cards())


@api.get("/alike")
def alike(time: float, channel: str, space: Opened) -> list[dict[str, Any]]:
    """Offer unmarked waves that are like a mark."""
    return space.marks.offer_like((time, channel))


@api.post("/excerpts")
def excerpts(
    space: Opened,
    filters: Filtered,
    times: Annotated[list[float], Body()],
    typical: Annotated[list[float], Body()],
    montage: str = "average",
) -> Response:
    """Give a few traces round each of some marks."""
    return JSONResponse(space.viewer.excerpts(times, typical, montage, filters))


@api.get("/page")
def page(
    space: Opened,
    filters: Filtered,
    start: float = 0,
    seconds: float = 10,
    montage: str = "average",
    top: int = 0,
    rows: int = 32,
    channel: str = "",
) -> Response:
    """Give a page of traces."""
    return JSONResponse(
        space.viewer.page(start, seconds, montage, filters, top, rows, channel)
    )


@api.get("/field")
def field(time: float, space: Opened) -> list[Any]:
    """Give the scalp's voltages at a time."""
    return space.field(time)


@api.post("/steps/{step}")
def take_step(
    step: str,
    space: Opened,
    time: Annotated[float, Body()] = 0,
    channels: Annotated[tuple[str, ...], Body()] = (),
    all_alike: Annotated[bool, Body()] = False,
) -> Response:
    """Take a step whatever the version, as programs written for 0.2 do."""
    review, keys = space.marks, [(time, name) for name in channels[:1]]
    with review.lock:
        if step == "add":
            time = review.review.mark(time, channels)
        else:
            review.step(
                step,
                keys + (review.waiting_like(keys[0]) if keys and all_alike else []),
            )
        return JSONResponse({"time": time, "marks": review.marks()})
