"""The tables of indexdesk.toml that are not an index's. Every field has a description: the reference prints it."""

from datetime import date, time
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Event = Literal["failure", "deadline", "approval"]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class DeskSettings(Table):
    """What this desk publishes, and who may decide: see [Going live](going-live.md)."""

    indices: tuple[str, ...] | None = Field(
        default=None,
        min_length=1,
        description="The indices that this desk publishes, each with its reviews and rebalances. By default all. "
        "What they build on is calculated, and stays internal.",
    )
    decisions_need_login: bool = Field(
        default=False,
        description="A proposal is approved or rejected only under an Airflow login, never on the command line.",
    )


class FolderSettings(Table):
    """Where the inbox or the outbox is: see [Drop folders](folders.md). An address alone may stand for the table."""

    url: str = Field(
        default="",
        description="A path, `sftp://USER@HOST:PORT/PATH` or `s3://BUCKET/PATH`. By default the folder in the home.",
    )
    login: str = Field(
        default="",
        description="The SFTP user, or the id of an S3 access key. Without it, S3 uses AWS's usual credentials.",
    )
    known_hosts: str = Field(
        default="~/.ssh/known_hosts", description="SFTP: a server whose key is not in this file is refused."
    )
    key_file: str = Field(
        default="", description="SFTP: a private key. Without it or a password, the user's keys and agent are tried."
    )
    endpoint_url: str = Field(default="", description="S3: the address of another provider.")
    region: str = Field(default="", description="S3: the bucket's region.")
    settle_seconds: float = Field(
        default=5, ge=0, le=600, description="Disk and SFTP: a file is taken once it has been unchanged for this long."
    )

    @model_validator(mode="before")
    @classmethod
    def _address_alone(cls, content: Any) -> Any:
        return {"url": content} if isinstance(content, str) else content


class SubscriberSettings(FolderSettings):
    """A customer who is sent values and notices: see [Subscribers](subscribers.md)."""

    series: tuple[str, ...] = Field(min_length=1, description='What it is entitled to, such as `["egsi.day.*"]`.')
    url: str = Field(
        default="",
        description="A folder, as for the outbox; `mailto:` and addresses with commas between; or a webhook's "
        "`https://` address. It may come from the subscriber's connection instead.",
    )
    format: Literal["csv", "json", "xlsx"] = Field(default="csv", description="`csv`, `json` or `xlsx`.")
    release_at: time | None = Field(
        default=None, description='Berlin time, such as `"18:45"`, on the day that a value is due. By default at once.'
    )
    since: date | None = Field(default=None, description="Its first business date. By default it gets all history.")
    delay_notices: bool = Field(default=False, description="It is told when a value has missed its deadline.")
    login: str = Field(default="", description="The SFTP or SMTP user, or the id of an S3 access key.")
    smtp: str = Field(default="", description="E-mail: the server, as `smtp://HOST:587` or `smtps://HOST`.")
    sender: str = Field(default="", description="E-mail: the address that it comes from.")

    @field_validator("release_at")
    @classmethod
    def _berlin_time(cls, clock: time | None) -> time | None:
        if clock and clock.tzinfo:
            raise ValueError('give Berlin time as text, such as "18:45"')
        return clock


class NotifySettings(Table):
    """Who is told of what: see [Notifications](notifications.md)."""

    email: tuple[str, ...] = Field(default=(), description="The recipients.")
    sender: str | None = Field(default=None, description='The sender. By default the Connection\'s "From email".')
    smtp_connection: str = Field(
        default="smtp_default", description="The Airflow Connection, of type SMTP, that sends the mail."
    )
    webhook: bool | str = Field(
        default=False, description="A URL, or `true` to take it from the Airflow Connection `indexdesk_webhook`."
    )
    events: tuple[Event, ...] = Field(default=("failure", "deadline", "approval"), description="The events to send.")
    muted: tuple[str, ...] = Field(default=(), description="Indices and DAGs to say nothing about.")


class LiveSettings(Table):
    """Where an index's session gets its ticks: see [Live levels](live.md). `{date}` stands for the business date."""

    ticks: str = Field(
        default="", description="The file that ticks are appended to. A relative path starts in the desk's home."
    )
    levels: str = Field(default="", description="A file to which each second's level is appended.")
    record_seconds: int = Field(
        default=60, ge=1, le=3600, description="How often the level goes into the store, for the index's page."
    )


def models() -> dict[str, type[BaseModel]]:
    """By the table's name, in which capitals stand for any name. The reference lists them in this order."""
    from indexdesk.feeds.downloaders.catalogue import SERVICES
    from indexdesk.feeds.downloaders.source import ServiceSettings
    from indexdesk.feeds.options import Options, Vendor

    return {
        "desk": DeskSettings,
        "feeds.FEED": Options,
        "feeds.FEED.vendors.NAME": Vendor,
        "sources.SERVICE": ServiceSettings,
        **{f"sources.{name}": its.settings for name, its in SERVICES.items() if its.settings is not ServiceSettings},
        "folders.inbox": FolderSettings,
        "folders.outbox": FolderSettings,
        "subscribers.NAME": SubscriberSettings,
        "notify": NotifySettings,
        "live.INDEX": LiveSettings,
    }
