"""Polite HTTP: time-outs, a pace, bounded retries. No message repeats an address, a header or a body."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.feeds.downloaders.connection import Connection
from indexdesk.feeds.downloaders.source import Service, ServiceSettings

ATTEMPTS = 4
LONGEST_WAIT = 120
"""Seconds. A longer wait is left to the next try of the task."""
LARGEST_ANSWER = 128 * 2**20
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class NotFound(PassingFault):
    """HTTP 404, which some services use for an empty range."""


class _Again(PassingFault):
    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class Client:
    def __init__(
        self,
        service: Service,
        connection: Connection,
        settings: ServiceSettings,
        now: Callable[[], datetime],
        sleep: Callable[[float], None],
        attempts: int = ATTEMPTS,
    ) -> None:
        self._attempts, self._kept, self._unanswered = attempts, dict[str, bytes](), 0
        self._archive = (connection.address or service.archive).rstrip("/")
        self._service, self._now, self._sleep = service, now, sleep
        self._address = (connection.address or service.address).rstrip("/")
        self._token = connection.token
        self._timeout = settings.timeout_seconds
        self._verify: str | bool = connection.extras.get("ca_bundle") or settings.ca_bundle or True
        self._last_request: datetime | None = None
        self._check_connection()
        self._session = requests.Session()
        self._session.headers["User-Agent"] = "indexdesk"

    def close(self) -> None:
        self._session.close()

    def get(self, path: str, query: Mapping[str, object] | None = None, *, accept: str = "application/json") -> bytes:
        """The whole body of a 200 answer."""
        return self._get(self._address, path, query, accept)

    def get_once(self, path: str, *, archived: bool = False) -> bytes:
        """For a list or an archive that several hubs or years need."""
        if path not in self._kept:
            self._kept[path] = self._get(self._archive, path, None, "*/*") if archived else self.get(path)
        return self._kept[path]

    def _get(self, address: str, path: str, query: Mapping[str, object] | None, accept: str) -> bytes:
        retrying = Retrying(
            retry=retry_if_exception_type(_Again),
            stop=stop_after_attempt(self._attempts),
            wait=_wait,
            sleep=self._sleep,
            reraise=True,
        )
        place = f"{self._service.title}, {path}"
        if self._unanswered >= 2 * self._attempts:  # Or each further hub would wait out its time-outs.
            raise PassingFault(f"{place}: not asked, as the service has stopped answering.")
        try:
            asked = {name: str(value) for name, value in (query or {}).items()}
            return retrying(self._once, f"{address}/{path}", asked, accept)
        except _Again as fault:
            tries = f" ({self._attempts} attempts)" if self._attempts > 1 else ""
            raise PassingFault(f"{place}: {fault}{tries}.") from None
        except DeskError as fault:
            raise type(fault)(f"{place}: {fault}.") from None

    def _check_connection(self) -> None:
        name = self._service.name
        try:
            parts = urlsplit(self._address)
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise UsageError(f"The address of {name} must be a URL that starts with https:// or http://.")
        if self._token and parts.scheme == "http" and parts.hostname not in _LOOPBACK:
            raise UsageError(f"The address of {name} must start with https://, or its token would travel in clear.")
        if not all("!" <= letter <= "~" for letter in self._token):
            raise UsageError(f"The token of {name} holds a space or another character that no token has.")

    def _once(self, url: str, query: Mapping[str, str], accept: str) -> bytes:
        self._keep_pace()
        self._unanswered += 1
        try:
            with self._session.get(
                url,
                params=query,
                headers={"Accept": accept},
                auth=self._sign if self._token else None,
                timeout=self._timeout,
                verify=self._verify,
                stream=True,
            ) as response:
                self._unanswered = 0
                self._check_status(response)
                content = self._body(response)
        except requests.exceptions.SSLError:
            raise PassingFault("no trusted connection could be made; check the `ca_bundle` setting") from None
        except requests.Timeout:
            raise _Again(f"no answer in {self._timeout:g} seconds") from None
        except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
            raise _Again("the answer was cut off") from None
        except requests.RequestException as error:
            raise _Again(f"the connection failed with {type(error).__name__}") from None
        except OSError:
            raise UsageError("the file that `ca_bundle` names cannot be read") from None
        if content[:200].lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith((b"<!doctype html", b"<html")):
            raise _Again("a web page came instead of data")
        if self._token and self._token.encode() in content:
            raise PassingFault("the answer repeats the token, so it is not kept")
        return content

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _keep_pace(self) -> None:
        if self._last_request:
            pause = self._service.seconds_between - max(0, (self._now() - self._last_request).total_seconds())
            if pause > 0:
                self._sleep(pause)
        self._last_request = self._now()

    def _check_status(self, response: requests.Response) -> None:
        status = response.status_code
        if status in (200, 204):
            return
        if status in (408, 429) or status >= 500:
            wait = self._retry_after(response.headers.get("Retry-After", "").strip())
            if wait > LONGEST_WAIT:
                raise PassingFault(f"HTTP {status}, with a request to wait {wait:.0f} seconds")
            raise _Again(f"HTTP {status}", wait)
        if status in (401, 403) and self._token:
            raise DeskError(f"HTTP {status}; the token is wrong, or the subscription does not include this")
        raise (NotFound if status == 404 else PassingFault)(f"HTTP {status}")

    def _retry_after(self, text: str) -> float:
        if text.isdecimal():
            return float(text)
        with suppress(ValueError):
            moment = parsedate_to_datetime(text)
            return (moment.replace(tzinfo=moment.tzinfo or UTC) - self._now()).total_seconds()
        return 0

    def _body(self, response: requests.Response) -> bytes:
        content, limit = bytearray(), time.monotonic() + 10 * self._timeout
        for piece in response.iter_content(2**16):
            content += piece
            if len(content) > LARGEST_ANSWER:
                raise PassingFault(f"the answer is larger than {LARGEST_ANSWER:,} bytes")
            if time.monotonic() > limit:
                raise _Again("the answer comes too slowly")
        return bytes(content)


def _wait(state: RetryCallState) -> float:
    fault = state.outcome.exception() if state.outcome else None
    return max(2.0**state.attempt_number, fault.wait if isinstance(fault, _Again) else 0)
