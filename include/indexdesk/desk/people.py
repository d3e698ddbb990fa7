"""Who proposes and who decides."""

import unicodedata

from indexdesk.core.errors import UsageError
from indexdesk.desk.home import os_user


def _letters(name: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", name).casefold() if letter.isalnum())


def same_person(one: str, other: str) -> bool:
    """Case, spacing, punctuation, accents and invisible characters do not make a second person."""
    return _letters(one) == _letters(other)


def person(name: str) -> str:
    """The name to record. Without one, the operating-system user."""
    name = " ".join((name or os_user()).split())
    if not _letters(name) or not name.isprintable():
        raise UsageError(f"{name!r} is not a name.")
    return name


def stated(reason: str) -> str:
    if not reason.strip() or "\0" in reason:
        raise UsageError("Give a reason, in plain text. It stays on the record.")
    return reason.strip()
