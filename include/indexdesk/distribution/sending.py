"""Sends each subscriber what is due, in order. Each has a thread of its own, so that none waits for another."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from traceback import format_tb

from indexdesk.core.errors import DeskError
from indexdesk.desk.home import Desk
from indexdesk.distribution.channels import channel_of
from indexdesk.distribution.packing import Delay, Packer
from indexdesk.distribution.subscribers import Subscriber, names, subscriber_named
from indexdesk.store.parcels import Parcel, add_attempt, content_of, unsent

log = logging.getLogger(__name__)
Delays = Callable[[Desk], Sequence[Delay]]


@dataclass
class Round:
    """What one attempt came to, for one subscriber."""

    subscriber: str
    sent: list[Parcel] = field(default_factory=list)
    fault: str = ""
    fault_is_new: bool = False


def for_each_subscriber[T](desk: Desk, work: Callable[[str], T]) -> list[T]:
    subscribers = names(desk.settings)
    with ThreadPoolExecutor(len(subscribers) or 1) as threads:
        return list(threads.map(work, subscribers))


def send_to(desk: Desk, name: str, delays: Delays = lambda desk: ()) -> Round:
    """Stops at the first parcel that fails. The next call starts with that one."""
    done = Round(name)
    try:
        subscriber = subscriber_named(desk.settings, name)
        with desk.store.lock(f"send-{name}"):
            Packer(desk, subscriber).pack(delays(desk) if subscriber.settings.delay_notices else ())
            _send(desk, subscriber, done)
    except DeskError as error:
        done.fault = str(error)
    return done


def _send(desk: Desk, subscriber: Subscriber, done: Round) -> None:
    with desk.store.read() as connection:
        waiting, place = unsent(connection, subscriber.name), ""
    if not waiting:
        return
    try:
        place = (channel := channel_of(desk, subscriber)).place
        with channel.opened() as send:
            for parcel in waiting:
                with desk.store.read() as connection:
                    content = content_of(connection, parcel)
                send(parcel, content)
                with desk.store.write("sending") as entry:
                    add_attempt(entry, parcel, place)
                done.sent.append(parcel)
    except DeskError as error:
        done.fault = str(error)
    except Exception as error:  # A library's surprise at one subscriber must not stop the others.
        # Viewers can read this log, and the error's text may hold the subscriber's address.
        log.error("Sending failed with %s:\n%s", type(error).__name__, "".join(format_tb(error.__traceback__)))
        done.fault = f"Sending failed with {type(error).__name__}; the log has the details."
    for parcel in waiting[len(done.sent) :][:1]:
        # An outage is recorded once, however often it is tried.
        done.fault_is_new = done.fault != parcel.fault
        if done.fault_is_new:
            with desk.store.write("sending") as entry:
                add_attempt(entry, parcel, place, done.fault)
