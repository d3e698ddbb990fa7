"""The ways to a subscriber: a folder, e-mail or a signed webhook. No message repeats a secret, or a webhook's path."""

import base64
import hmac
import mimetypes
import smtplib
import ssl
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import format_datetime
from functools import partial
from urllib.parse import SplitResult, unquote, urlsplit

import requests

from indexdesk.core.errors import PassingFault, UsageError
from indexdesk.desk.drop_folders import folder_at
from indexdesk.desk.home import Desk
from indexdesk.distribution.subscribers import Subscriber
from indexdesk.distribution.workbook import XLSX
from indexdesk.feeds.downloaders.connection import Connection
from indexdesk.store.parcels import Parcel

Send = Callable[[Parcel, bytes], None]
_SECONDS = 20
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


@dataclass(frozen=True)
class Channel:
    place: str
    """Fit for the record and the pages."""
    opened: Callable[[], AbstractContextManager[Send]]
    """Opening it tries the connection and the login, and sends nothing."""


def channel_of(desk: Desk, subscriber: Subscriber) -> Channel:
    name = subscriber.connection
    # A demo must not reach real customers, through its environment or its settings.
    connection = Connection() if desk.synthetic else desk.connections(name)
    if not (url := connection.address or subscriber.settings.url):
        raise UsageError(f"The subscriber {subscriber.name} has no `url`.")
    address = _parsed(url, f"The address of {subscriber.name}")
    if desk.synthetic and address.scheme not in ("", "file") and address.hostname not in _LOOPBACK:
        raise UsageError("A demo desk sends only to this machine.")
    if address.scheme == "mailto":
        return Channel(url, partial(_mail, desk, subscriber, unquote(address.path).split(",")))
    host = address.netloc.rpartition("@")[2]
    if address.scheme in ("http", "https"):
        return Channel(f"{address.scheme}://{host}", partial(_webhook, desk, address, connection.token, name))
    return Channel(address._replace(netloc=host).geturl(), partial(_folder, desk, subscriber, connection))


def _parsed(url: str, what: str) -> SplitResult:
    try:
        address = urlsplit(url)
        _ = address.port
    except ValueError:
        raise UsageError(f"{what} is not a URL.") from None
    return address


def _media_type(parcel: Parcel) -> str:
    return XLSX if parcel.file.endswith(".xlsx") else mimetypes.types_map[f".{parcel.file.rpartition('.')[2]}"]


@contextmanager
def _folder(desk: Desk, subscriber: Subscriber, connection: Connection) -> Iterator[Send]:
    name, trouble = f"subscriber {subscriber.name}", "Its folder cannot be written"
    with folder_at(desk, name, subscriber.settings, connection, trouble) as folder:
        yield lambda parcel, content: folder.write(parcel.file, content)


@contextmanager
def _mail(desk: Desk, subscriber: Subscriber, recipients: list[str]) -> Iterator[Send]:
    settings, connection = subscriber.settings, desk.connections("smtp")
    server = _parsed(connection.address or settings.smtp, "The address of the mail server")
    sender = settings.sender or connection.extras.get("sender", "")
    if server.scheme not in ("smtp", "smtps") or not server.hostname or "@" not in sender:
        raise UsageError('E-mail needs `smtp`, such as "smtp://mail.example.com:587", and an address as `sender`.')

    def send(parcel: Parcel, content: bytes) -> None:
        message = EmailMessage()
        message["From"], message["To"] = sender, ", ".join(recipients)
        message["Subject"], message["Date"] = parcel.file, format_datetime(parcel.packed_at)
        # The same on a repeat, so that a mailbox can tell.
        message["Message-ID"] = f"<{parcel.number}.{parcel.sha256[:32]}.{parcel.subscriber}@indexdesk.invalid>"
        message.set_content(f"Attached: {parcel.kind} of {parcel.index_name}.\nSHA-256: {parcel.sha256}\n")
        main, _, sub = _media_type(parcel).partition("/")
        message.add_attachment(content, maintype=main, subtype=sub, filename=parcel.file)
        if refused := smtp.send_message(message):
            raise PassingFault(f"The mail server refuses {', '.join(refused)}.")

    secure = ssl.create_default_context()
    connect = partial(smtplib.SMTP_SSL, context=secure) if server.scheme == "smtps" else smtplib.SMTP
    try:
        with connect(server.hostname, server.port or 0, "indexdesk", timeout=_SECONDS) as smtp:
            if server.scheme == "smtp" and server.hostname not in _LOOPBACK:
                smtp.starttls(context=secure)
            if login := connection.extras.get("login") or settings.login:
                smtp.login(login, connection.token)
            yield send
    except OSError as error:
        raise PassingFault(f"The mail server cannot be used: {error}") from None


@contextmanager
def _webhook(desk: Desk, address: SplitResult, secret: str, connection: str) -> Iterator[Send]:
    """Signed as the Standard Webhooks specification describes, so that its libraries can check it."""
    if address.scheme == "http" and address.hostname not in _LOOPBACK:
        raise UsageError("A webhook's address must start with https://.")
    if not secret:
        raise UsageError(f"A webhook needs a secret to sign with: set INDEXDESK_{connection.upper()}_TOKEN.")
    try:
        key = base64.b64decode(secret[6:], validate=True) if secret.startswith("whsec_") else secret.encode()
    except ValueError:
        raise UsageError("A secret that starts with whsec_ must go on in Base64.") from None

    def send(parcel: Parcel, content: bytes) -> None:
        name, now = f"{parcel.subscriber}-{parcel.number:06}", str(int(desk.now().timestamp()))
        signature = base64.b64encode(hmac.digest(key, f"{name}.{now}.".encode() + content, "sha256")).decode()
        headers = {
            "Content-Type": _media_type(parcel),
            "Content-Disposition": f'attachment; filename="{parcel.file}"',
            "webhook-id": name,
            "webhook-timestamp": now,
            "webhook-signature": f"v1,{signature}",
        }
        with requests.post(
            address.geturl(), content, headers=headers, timeout=_SECONDS, allow_redirects=False, stream=True
        ) as answer:
            if not 200 <= answer.status_code < 300:
                raise PassingFault(f"The webhook answers with HTTP {answer.status_code}.")

    try:
        yield send
    except requests.RequestException as error:
        raise PassingFault(f"The webhook cannot be reached: {type(error).__name__}.") from None


def knock(url: str) -> None:
    """Whether a webhook's server listens and is trusted. Only a real post could tell more."""
    address = _parsed(url, "The webhook's address")
    if address.scheme not in ("http", "https") or not address.hostname:
        raise UsageError("A webhook's address must start with https://.")
    try:
        requests.head(f"{address.scheme}://{address.netloc}/", timeout=_SECONDS, allow_redirects=False).close()
    except requests.RequestException as error:
        raise PassingFault(f"The webhook cannot be reached: {type(error).__name__}.") from None
