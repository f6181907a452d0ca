"""How a kind of input table is described. One description drives the reader and declares the clean table."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["region", "year", "sex", "residence", "age", "label", "text", "count", "number"]


@dataclass(frozen=True)
class Field:
    """A column that a file may have.

    `count` and `number` are the figures: counts are whole and add up to a printed total. `text` is carried
    along. Every other kind says what a figure is about and is part of the key, where `label` is free text.
    An optional field of the key is null where the file leaves it out or says "total".
    """

    name: str
    kind: Kind
    meaning: str
    unit: str | None = None
    required: bool = False
    minimum: float | None = 0
    maximum: float | None = None
    positive: bool = False
    choices: tuple[str, ...] = ()
    default: str | None = None
    """The field whose value stands in where this one is not given."""

    @property
    def is_figure(self) -> bool:
        """Whether it holds the figures themselves."""
        return self.kind in ("count", "number")

    @property
    def is_scalable(self) -> bool:
        """Whether it can be given in thousands, as a share or a household's size cannot."""
        return self.is_figure and (self.maximum is None or self.maximum >= 1000)

    @property
    def is_key(self) -> bool:
        """Whether it says what a figure is about."""
        return not self.is_figure and self.kind != "text"


@dataclass(frozen=True)
class Source:
    """A kind of table, read from the folder (or the top-level file) `folder`, which is `name` by default.

    Kinds that share a folder are told apart by their required fields.
    """

    name: str
    description: str
    fields: tuple[Field, ...]
    folder: str | None = None
    records: bool = False
    """The rows are a list kept in the file's order, with plain columns, and need hold no figure."""
    apart: bool = False
    """Figures of one key that come from different rows stay in different rows, each with its own place."""

    @property
    def home(self) -> str:
        """The folder, or the top-level file without its ending, that holds it."""
        return self.folder or self.name

    @property
    def is_stock(self) -> bool:
        """Whether it counts the people at one moment, so that its dates never add up."""
        return self.field("population") is not None

    @property
    def figures(self) -> tuple[Field, ...]:
        """The fields that hold figures."""
        return tuple(field for field in self.fields if field.is_figure)

    @property
    def key(self) -> tuple[str, ...]:
        """The names of the fields that say what a figure is about."""
        return tuple(field.name for field in self.fields if field.is_key)

    def field(self, name: str) -> Field | None:
        """The field of that name, if there is one."""
        return next((field for field in self.fields if field.name == name), None)
