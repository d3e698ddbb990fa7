"""Steps and documents that are kept as typed facts, and put into words only when someone reads them.

The store keeps the facts under the name of their class, which is therefore part of the record. A released class keeps
its module, name, fields and words. To say something else, add another class.
"""

from __future__ import annotations

from abc import abstractmethod
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, ClassVar, dataclass_transform

from pydantic import PlainSerializer, PlainValidator

from indexdesk.core.exact import plain, scaled
from indexdesk.core.lazy import np
from indexdesk.core.values import Json


def _packed(numbers: np.ndarray) -> dict[str, Any]:
    """Each is (`least` + its `width` bytes) / `scale`. With a scale of 0, that sum is the float's own bits."""
    units, scale = scaled(numbers)
    if units.dtype == object:
        units, scale = numbers.view("int64"), 0
    above = (units - (least := int(units.min(initial=0)))).astype("<u8")
    width = max(1, (int(above.max(initial=0)).bit_length() + 7) // 8)
    content = above.view("uint8").reshape(-1, 8)[:, :width].tobytes()
    return {"scale": scale, "least": least, "width": width, "bytes": b64encode(content).decode()}


def _unpacked(stored: Json) -> np.ndarray:
    content = np.frombuffer(b64decode(stored["bytes"]), "uint8").reshape(-1, stored["width"])
    above = np.zeros((len(content), 8), "uint8")
    above[:, : stored["width"]] = content
    units = above.view("<i8").ravel() + stored["least"]
    return units / stored["scale"] if stored["scale"] else units.view("float64")


Floats = Annotated[Any, PlainSerializer(_packed), PlainValidator(_unpacked)]
"""A NumPy array of finite floats, stored in a few bytes each."""
Plain = Annotated[Decimal, PlainSerializer(lambda number: plain(number))]
"""A figure that is only ever shown through `plain`, and is stored with no more digits than that shows."""


@dataclass_transform(eq_default=False)
class Worded:
    """A subclass is a dataclass of facts, with any types that pydantic takes to JSON and back without loss."""

    SHARED: ClassVar[tuple[str, ...]] = ()
    """Long facts that seldom change. The store keeps each once, however many values have it."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        dataclass(cls, eq=False)


class Steps(Worded, Sequence[str]):
    """For `Value.steps`."""

    @abstractmethod
    def sentences(self) -> Iterable[str]: ...

    def __iter__(self) -> Iterator[str]:
        return iter(self.sentences())

    def __getitem__(self, at: Any) -> Any:
        return [*self.sentences()][at]

    def __len__(self) -> int:
        return len([*self.sentences()])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps | list | tuple) and [*self.sentences()] == [*other]


class Document(Worded, Mapping[str, str]):
    """For `Report.documents`: one file, by its name."""

    NAME: ClassVar[str]

    @abstractmethod
    def text(self) -> str: ...

    def __getitem__(self, name: str) -> str:
        if name != self.NAME:
            raise KeyError(name)
        return self.text()

    def __iter__(self) -> Iterator[str]:
        yield self.NAME

    def __len__(self) -> int:
        return 1
