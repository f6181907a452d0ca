"""Gathers the faults and remarks of a reading, so that one go reports them all."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from jamiat.faults import Answer, Fault, InputError

_MOST_FAULTS = 25
_MOST_REMARKS = 8

Level = Literal["warning", "note"]


def place_of(row: dict[Any, Any]) -> tuple[str, str | None, int]:
    """The file, sheet and row number of a row of a clean table."""
    return row["file"], row["sheet"] if isinstance(row["sheet"], str) else None, int(row["row"])


@dataclass
class Log:
    """A long run of one kind is cut short, and ends with a count of the rest."""

    census_dates: dict[int, tuple[float, str]] = field(default_factory=dict)
    """By year, how far into it the census falls and how its date is written, for comparing one file with the next."""
    namesakes: dict[tuple[str, str | None], Answer] = field(default_factory=dict)
    """By file and sheet, how to tell places of one name apart, should no sum do so."""
    _faults: list[Fault] = field(default_factory=list)
    _fault_counts: Counter[tuple[str | None, str]] = field(default_factory=Counter)
    _remarks: dict[tuple[Level, str], list[str]] = field(default_factory=dict)

    def fault(self, kind: str, fault: Fault) -> None:
        """Something that the user must mend. `kind` is a plural, such as "unknown regions"."""
        if self.has_room(fault.file, kind):
            self._faults.append(fault)
        self._fault_counts[fault.file, kind] += 1

    def has_room(self, file: str | None, kind: str) -> bool:
        """Whether a further fault of this kind would be shown. If not, its wording need not be worked out."""
        return self._fault_counts[file, kind] < _MOST_FAULTS

    def warn(self, check: str, message: str) -> None:
        """Something that may make a figure wrong."""
        self._remarks.setdefault(("warning", check), []).append(message)

    def note(self, check: str, message: str) -> None:
        """Something done or left out on purpose."""
        self._remarks.setdefault(("note", check), []).append(message)

    def remarks(self) -> list[tuple[Level, str, str]]:
        """The level, check and message of each warning and note."""
        found = []
        for (level, check), messages in self._remarks.items():
            found += [(level, check, message) for message in messages[:_MOST_REMARKS]]
            if (more := len(messages) - _MOST_REMARKS) > 0:
                found.append((level, check, f"There are {more:,} more like the last."))
        return found

    def faults(self) -> list[Fault]:
        """All the faults, in the order of the files."""
        faults = list(dict.fromkeys(self._faults))
        for (file, kind), count in self._fault_counts.items():
            if (more := count - _MOST_FAULTS) > 0:
                faults.append(Fault(f"there are {more:,} more {kind}.", "Mend these, and check again.", file))
        return sorted(faults, key=lambda f: (f.file or "", not f.row, f.sheet or "", f.row or 0))

    def raise_faults(self) -> None:
        """Raise all the faults, if there are any."""
        if faults := self.faults():
            raise InputError(*faults)
