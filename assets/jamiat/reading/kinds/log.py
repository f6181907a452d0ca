"""Gathers the faults and remarks of a reading, so that one go reports them all."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from jamiat.faults import Answer, Fault, InputError, place

SCALE = "scale"
"""The check whose notes say what is multiplied. They are never cut short."""
_MOST_FAULTS = 25
_MOST_REMARKS = 5

Level = Literal["warning", "note"]


def place_of(row: dict[Any, Any]) -> tuple[str, str | None, int]:
    """The file, sheet and row number of a row of a clean table."""
    return row["file"], row["sheet"] if isinstance(row["sheet"], str) else None, int(row["row"])


@dataclass
class Log:
    """One cause in one file is one message. A long run of one cause is cut short, and counted."""

    namesakes: dict[tuple[str, str | None], Answer] = field(default_factory=dict)
    """By file and sheet, how to tell places of one name apart, should no sum do so."""
    added_up: set[str] = field(default_factory=set)
    """The files whose figures were added up over sexes or ages."""
    _faults: dict[tuple[str | None, str], list[Fault]] = field(default_factory=dict)
    _uncounted: Counter[tuple[str | None, str]] = field(default_factory=Counter)
    _remarks: dict[tuple[Level, str], dict[str, list[str]]] = field(default_factory=dict)

    def fault(self, fault: Fault, cause: str | None = None) -> None:
        """Something that the user must mend."""
        key = fault.file, cause or fault.cause or fault.cure
        if not self.has_room(*key):
            self.count(*key, 1 + fault.more)
        elif fault not in (kept := self._faults.setdefault(key, [])):
            kept.append(replace(fault, cause=key[1]))

    def has_room(self, file: str | None, cause: str) -> bool:
        """Whether a further fault of this cause would be kept. If not, it need only be counted."""
        return len(self._faults.get((file, cause), ())) < _MOST_FAULTS

    def count(self, file: str | None, cause: str, more: int) -> None:
        """Further faults of a cause, which are not put into words."""
        self._uncounted[file, cause] += more

    def warn(self, check: str, text: str, file: str | None = None, sheet: str | None = None, row: int = 0) -> None:
        """Something that may make a figure wrong."""
        self._remark("warning", check, file or text, text, place(file, sheet, row))

    def note(self, check: str, text: str, file: str | None = None, sheet: str | None = None, row: int = 0) -> None:
        """Something done or left out on purpose."""
        self._remark("note", check, f"{file} {text}", text, place(file, sheet, row))

    def _remark(self, level: Level, check: str, group: str, text: str, where: str) -> None:
        self._remarks.setdefault((level, check), {}).setdefault(group, []).append(f"{where}: {text}" if where else text)

    def remarks(self) -> list[tuple[Level, str, str]]:
        """The level, check and message of each warning and note."""
        found = []
        for (level, check), groups in self._remarks.items():
            messages = [_with_count(list(dict.fromkeys(alike))) for alike in groups.values()]
            shown = messages if check == SCALE else messages[:_MOST_REMARKS]
            more = f" There are {len(messages) - len(shown):,} more like it." * (len(messages) > len(shown))
            found += [(level, check, message) for message in (*shown[:-1], shown[-1] + more)]
        return found

    def faults(self) -> list[Fault]:
        """All the faults, in the order of the files."""
        faults = []
        for key, (*others, last) in self._faults.items():
            faults += [*others, replace(last, more=last.more + self._uncounted[key])]
        return sorted(faults, key=lambda fault: (fault.file or "", fault.sheet or "", fault.row or 0))

    def raise_faults(self) -> None:
        """Raise all the faults, if there are any."""
        if faults := self.faults():
            raise InputError(*faults)


def _with_count(messages: list[str]) -> str:
    return messages[0] + f" Likewise in {len(messages) - 1:,} more of its sheets or rows." * (len(messages) > 1)
