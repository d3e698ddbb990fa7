"""Tells people of failures, missed deadlines and pending approvals, by email and webhook."""

from __future__ import annotations

import html
import logging
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from airflow.sdk import BaseNotifier, Context

from indexdesk.core.errors import PassingFault, UsageError
from indexdesk.desk.setting_models import Event, NotifySettings
from indexdesk.orchestration.connections import from_airflow
from indexdesk.orchestration.links import address

if TYPE_CHECKING:
    from indexdesk.ingestion.deliveries import Receipt

log = logging.getLogger(__name__)
_WEBHOOK_SECONDS = 20


def notify_settings() -> NotifySettings:
    """From the file alone: the store may be what has failed."""
    from indexdesk.desk.home import default_home
    from indexdesk.desk.settings import FILE_NAME, Settings, checked

    return checked(NotifySettings, Settings.read(default_home()).table("notify"), f"{FILE_NAME} [notify]")


@dataclass(frozen=True)
class Notice:
    event: Event
    dag: str
    subject: str
    detail: str
    link: str


def _is_internal(notice: Notice) -> bool:
    """A proposal is told whatever its index: a published one may be waiting for it."""
    from indexdesk.desk.dags import dags_of
    from indexdesk.desk.settings import Settings, default_home

    try:
        internal = dags_of() - dags_of(Settings.read(default_home()).published)
    except UsageError:
        return False
    return notice.dag in internal and notice.event != "approval"


def send(notice: Notice) -> None:
    """Tries every channel, and then raises PassingFault if one failed."""
    settings, faults = notify_settings(), []
    if notice.event not in settings.events or notice.dag in settings.muted or _is_internal(notice):
        return
    channels: list[tuple[str, object, Callable[[Notice, NotifySettings], None]]] = [
        ("email", settings.email, _email),
        ("webhook", settings.webhook, _webhook),
    ]
    for name, chosen, channel in channels:
        try:
            if chosen:
                channel(notice, settings)
        except Exception as error:
            faults.append(f"the {name} was not sent: {error}")
    if faults:
        raise PassingFault(f"{notice.subject}, but {' and '.join(faults)}")


def _email(notice: Notice, settings: NotifySettings) -> None:
    from airflow.providers.smtp.hooks.smtp import SmtpHook

    # The hook and not SmtpNotifier, which would render delivered text as a template.
    link = html.escape(notice.link)
    paragraphs = "".join(f"<p>{html.escape(line)}</p>" for line in notice.detail.splitlines())
    with SmtpHook(settings.smtp_connection) as smtp:
        smtp.send_email_smtp(
            to=list(settings.email),
            from_email=settings.sender,
            subject=f"[indexdesk] {' '.join(notice.subject.split())}",
            html_content=f'{paragraphs}<p><a href="{link}">{link}</a></p>',
        )


def try_email(settings: NotifySettings) -> str:
    """Connects and logs in, and sends nothing."""
    from airflow.providers.smtp.hooks.smtp import SmtpHook

    try:
        with SmtpHook(settings.smtp_connection) as smtp:
            sender = settings.sender or smtp.from_email
    except Exception as error:
        raise PassingFault(f"The mail server cannot be used: {error}") from None
    if not sender:
        raise UsageError("There is no sender: set `sender` under [notify]")
    return f"The mail server takes a connection from {sender}. Nothing was sent."


def _webhook(notice: Notice, settings: NotifySettings) -> None:
    import requests

    url, headers = settings.webhook, {}
    if not isinstance(url, str):
        connection = from_airflow("webhook")
        url, headers = connection.address, {"Authorization": f"Bearer {connection.token}"} if connection.token else {}
    # Chat services show `text`, and read angle brackets in it as mentions and links.
    text = html.escape(f"{notice.subject}\n{notice.detail}\n{notice.link}", quote=False)
    try:
        answer = requests.post(
            url, json={**asdict(notice), "text": text}, headers=headers, timeout=_WEBHOOK_SECONDS, allow_redirects=False
        )
    except requests.RequestException as error:
        raise PassingFault(type(error).__name__) from None  # Its message has the URL, which is often the secret.
    if answer.status_code >= 300:
        raise PassingFault(f"status {answer.status_code}")


def send_or_log(notice: Notice) -> None:
    """For a task whose real work must not depend on a mail server."""
    try:
        send(notice)
    except Exception as error:
        log.error("%s", error)


def report_receipts(receipts: Iterable[Receipt], dag: str) -> None:
    """A run goes on without a refused file, and may well turn green, so someone has to be told."""
    for receipt in receipts:
        log.log(logging.ERROR if receipt.refused else logging.INFO, "%s", receipt.public)
        if receipt.refused and not receipt.repeated:
            delivery = receipt.delivery
            detail = f"It is kept as delivery {delivery.id}, with the cause. Deliver a corrected file."
            subject = f"A delivery of {delivery.feed} was refused"
            send_or_log(Notice("failure", dag, subject, detail, address("dags", dag)))


class FailureNotifier(BaseNotifier):
    """Called when a task has failed for good."""

    def notify(self, context: Context) -> None:
        task = context["ti"]
        send_or_log(
            Notice(
                "failure",
                task.dag_id,
                f"{task.dag_id}: {task.task_id} failed",
                str(context.get("exception") or "Its worker stopped, or it was marked as failed."),
                address("dags", task.dag_id, "runs", task.run_id, "tasks", task.task_id),
            )
        )
