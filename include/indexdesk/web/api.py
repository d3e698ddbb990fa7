"""The read-only JSON API."""

import datetime as dt
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import PlainTextResponse
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from indexdesk.audit.explanation import Explanation
from indexdesk.core.index import Series
from indexdesk.core.values import REPORT
from indexdesk.desk.published import kind_of_change, public_row, published_values
from indexdesk.indices import catalogue, index_named
from indexdesk.live.latest import LatestLevel, latest_level
from indexdesk.monitoring.metrics import metrics
from indexdesk.store import journal
from indexdesk.store.revisions import revisions_after
from indexdesk.web.access import TheDesk, Who, or_not_found, readable_index
from indexdesk.web.explaining import explained
from indexdesk.web.rendering import LARGEST, links


class Failure(BaseModel):
    detail: str


_FAILURES: dict[int | str, dict[str, Any]] = {
    status: {"model": Failure, "description": description}
    for status, description in {
        401: "Not logged in.",
        403: "No permission to read the index's DAG.",
        404: "No such index, series or value.",
        422: "A parameter is unknown or malformed.",
    }.items()
}
router = APIRouter(prefix="/api", responses=_FAILURES)


class IndexEntry(BaseModel):
    name: str
    title: str
    methodology: str
    schedule: str
    series: list[Series]
    identifiers: dict[str, str] = Field(description="By `isin`, `wkn`, `ric`, `bloomberg` or `symbol`.")
    launch_date: dt.date | None


class PublishedValue(BaseModel):
    series: str
    date: dt.date
    value: str = Field(description="Text with exactly the series' decimals, so that no digit is lost.")
    unit: str
    basis: str
    revision: int
    business_date: dt.date
    published_at: dt.datetime
    note: str
    back_tested: bool = Field(description="Its business date is before the index's launch.")


class ValuePage(BaseModel):
    synthetic: bool
    values: list[PublishedValue] = Field(description="In order of date and series.")
    next: str | None = Field(description="The path of the next page. It reads the record as this page did.")


class Paging(BaseModel):
    model_config = ConfigDict(extra="forbid")

    offset: int = Field(default=0, ge=0, le=LARGEST)


class ValueSelection(Paging):
    series: str | None = Field(default=None, min_length=1, description="All of the index's series if left out.")
    first: dt.date | None = Field(default=None, alias="from", description="The first date, included.")
    last: dt.date | None = Field(default=None, alias="to", description="The last date, included.")
    as_of: AwareDatetime | None = Field(default=None, description="What had been published then. Needs an offset.")
    limit: int = Field(default=1000, ge=1, le=10_000)


class RowSelection(Paging):
    revision: int | None = Field(default=None, ge=1, description="The latest if left out.")
    limit: int = Field(default=100, ge=0, le=10_000, description="How many source rows to give the cells of.")


class Change(PublishedValue):
    change: Literal["published", "corrected", "withdrawn", "disrupted"]
    value: str | None = Field(description="Null for a withdrawal or a disruption.")  # type: ignore[assignment]
    index: str


class ChangePage(BaseModel):
    synthetic: bool
    changes: list[Change] = Field(description="In order of publication.")
    cursor: str = Field(description="Keep it, and give it next time to get only what has happened since.")
    more: bool = Field(description="Further changes are there already.")


class ChangeSelection(BaseModel):
    model_config = ConfigDict(extra="forbid")

    cursor: str = Field(default="", description="From the last answer. Without it, the feed starts at the beginning.")
    index: str | None = Field(default=None, description="All that the caller may read if left out.")
    limit: int = Field(default=1000, ge=1, le=10_000)


@router.get("/changes", operation_id="list_changes")
def changes(who: Who, desk: TheDesk, asked: Annotated[ChangeSelection, Query()]) -> ChangePage:
    """Every publication, correction, withdrawal and disruption, once each. A cursor never expires."""
    with or_not_found():
        names = [readable_index(who, asked.index).name] if asked.index else who.readable
    try:
        entry, day, series = (asked.cursor or f"0_{dt.date.min}_").split("_", 2)
        place = min(int(entry), LARGEST), dt.date.fromisoformat(day), series
    except ValueError:
        raise HTTPException(422, "cursor: it is not one that this feed gave") from None
    with desk.store.read() as connection:
        found = revisions_after(connection, desk.published.keys() & names, place, asked.limit + 1)
    page, synthetic = found[: asked.limit], desk.synthetic
    return ChangePage(
        synthetic=synthetic,
        changes=[
            Change(**public_row(each, synthetic), change=kind_of_change(each), index=each.index_name)
            for each in page
            if each.basis != REPORT
        ],
        cursor=f"{page[-1].entry}_{page[-1].date}_{page[-1].series}" if page else asked.cursor,
        more=len(found) > asked.limit,
    )


@router.get("/metrics", operation_id="metrics", response_class=PlainTextResponse)
def prometheus(who: Who, desk: TheDesk) -> str:
    """The desk's state, for Prometheus. Subscribers are named only to a caller who may edit every index."""
    for name in desk.published:
        readable_index(who, name)
    return metrics(desk, subscribers=who.edits(desk.published))


@router.get("/indices", operation_id="list_indices")
def indices(who: Who, desk: TheDesk) -> list[IndexEntry]:
    """The indices whose DAGs the caller may read."""
    settings = desk.settings
    return [
        IndexEntry(
            name=name,
            title=index.title,
            methodology=index.methodology,
            schedule=index.schedule.description,
            series=list(index.series(settings.parameters(index))),
            **index.identity,
        )
        for name, index in sorted(catalogue().items())
        if name in who.readable and who.is_published(name)
    ]


@router.get("/indices/{index}/values", operation_id="list_values")
def values(
    request: Request, who: Who, desk: TheDesk, index: str, asked: Annotated[ValueSelection, Query()]
) -> ValuePage:
    """Published values, selected by their date."""
    with or_not_found():
        readable_index(who, index_named(index).name)
    if asked.first and asked.last and asked.last < asked.first:
        raise HTTPException(422, "to: it is before from")
    with desk.store.read() as connection:
        entry = journal.snapshot(connection, asked.as_of)
        as_of = journal.recorded_at(connection, entry) if entry else asked.as_of
    with or_not_found():
        found = published_values(
            desk,
            index,
            series=asked.series,
            first=asked.first,
            last=asked.last,
            as_of=as_of,
            limit=asked.limit + 1,
            offset=asked.offset,
        )
    following = asked.model_copy(update={"as_of": as_of, "offset": asked.offset + asked.limit})
    address = links(request)("api", "indices", index, "values", **following.model_dump(mode="json", by_alias=True))
    synthetic = desk.synthetic
    return ValuePage(
        synthetic=synthetic,
        values=[PublishedValue(**public_row(revision, synthetic)) for revision in found[: asked.limit]],
        next=address if len(found) > asked.limit else None,
    )


@router.get("/indices/{index}/live", operation_id="latest_live_level")
def live_level(who: Who, desk: TheDesk, index: str) -> LatestLevel | None:
    """The last indicative level that the session recorded. It is not a published value."""
    with or_not_found():
        return latest_level(desk, readable_index(who, index_named(index).name))


@router.get("/values/{series}/{date}", operation_id="explain_value")
def explanation(
    who: Who, desk: TheDesk, series: str, date: dt.date, asked: Annotated[RowSelection, Query()]
) -> Explanation:
    """How a value came about, or why there is none. Contributors' rows need permission to edit the DAG."""
    return explained(desk, who, series, date, asked.revision, asked.limit, asked.offset)
