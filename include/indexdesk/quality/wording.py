"""A rule's result in words. Leaving a row out or falling back is a rule's ordinary work, and no failure."""

from indexdesk.core.values import Json

_DONE = {
    "exclude": "excluded",
    "fall_back": "fell back",
    "block": "blocked",
    "hold": "in doubt",
    "warn": "with a warning",
    "refuse": "refused",
}


def done_to(effect: str) -> str:
    return _DONE[effect]


def tally(effect: str, caught: int, judged: int) -> str:
    if caught:
        return f"{caught:,} of {judged:,} {done_to(effect)}"
    return f"{judged:,} passed" if judged else "nothing to check"


def in_words(expectation: Json) -> str:
    """Of a suite's JSON: its description, or else the call."""
    given = {name: cell for name, cell in expectation["kwargs"].items() if cell is not None and name != "batch_id"}
    call = f"{expectation['type']}({', '.join(f'{name}={cell!r}' for name, cell in given.items())})"
    described = expectation.get("description") or given.get("description")
    return f'"{described}"' if described else call
