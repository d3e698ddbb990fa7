"""The read-only JSON API."""

import datetime as dt
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from indexdesk.audit.explanation import Explanation
from indexdesk.core.index import Series
from indexdesk.desk.published import public_row, published_values
from indexdesk.indices import catalogue, index_named
from indexdesk.live.latest import LatestLevel, latest_level
from indexdesk.store import journal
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
        if name in who.readable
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
