"""A rule's result in words. Leaving a row out or falling back is a rule's ordinary work, and no failure."""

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
