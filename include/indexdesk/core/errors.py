"""Failures that an operator can act on. Anything else is a bug."""


class DeskError(Exception):
    """Something was refused. Trying again unchanged will not help."""


class UsageError(DeskError):
    """An unknown name, a malformed argument or a wrong setting."""


class Undeclared(UsageError):
    """An index of the desk's own has a broken or missing declaration."""


class PassingFault(DeskError):
    """A service or disk failed in a way that a retry may mend."""


class Refused(DeskError):
    """A delivery cannot be taken in."""

    def __init__(self, file: str, cause: str, *, row: int | None = None, column: str | None = None) -> None:
        self.file, self.cause, self.row, self.column = file, cause, row, column
        self.setting = ""
        self.choices: tuple[str, ...] = ()
        place = [file, *([f"row {row}"] if row is not None else []), *([f"column {column}"] if column else [])]
        super().__init__(f"{', '.join(place)}: {cause}")

    def offering(self, setting: str, *choices: str) -> "Refused":
        """Names the setting that would settle it, and the values to choose from."""
        self.setting, self.choices = setting, choices
        return self


class Undecided(ValueError):
    """A cell has several meanings, between which a setting chooses."""

    def __init__(self, cause: str, setting: str, *choices: str) -> None:
        super().__init__(cause)
        self.setting, self.choices = setting, choices
