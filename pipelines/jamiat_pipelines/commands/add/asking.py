"""Gets the user's word: an answer to a question, a correction to any part of the recipe, or whether to go ahead."""

import json
import re
import shlex
import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

from pydantic import ValidationError

from jamiat.faults import TYPED, Answer, Fault, InputError, by_cause, did_you_mean, place, told
from jamiat.reading.apply.labels import field_of
from jamiat.reading.detect.boundary_changes import Proposal
from jamiat.reading.recipe import Keys, Layout, address_of, merged, without
from jamiat.settings import YEARS, toml_faults
from jamiat_pipelines.commands.add.attempt import Attempt
from jamiat_pipelines.text import printable

_FORMS = {"year": r"\d{4}", "period": r"\d{4}-\d{4}"}
_LISTS = ("sheets", "totals", "not_totals", "of_which", "skip", "skip_rows", "header_row", "missing", "add_up", "where")
_SHOWN_CAUSES = 3
_HELP = """\
Say what is true of one part, by the letters and numbers that are shown:
  figures C5:H            the first figure and the last column; C5: runs to the edge
  region B                a label is in a column; so for year, sex, age, origin and the rest
  sex row 3               ... or in a header row
  year A1                 ... or in one cell; or: year sheet, year file
  region title in A       ... or in the nearest title above
  year 2020               ... or is the same for all; sex none takes one away
  pattern.sex {year} {sex}    a label is only part of its text
  rename.sex.1 male       a label is to be read as another
  measure households      what the figures are; scale 1000 multiplies them
  totals North, South     these rows are sums of others; level 1 uses the widest regions
  where.D Total           read only the rows with this in column D
  skip Abroad             leave out these labels; ignore F a column; skip_rows 7 a row
  sheets 2010, 2020       read these sheets only
  undo                    take the last correction back"""


class Reply(Enum):
    """What the user may say, other than an answer or a correction."""

    ACCEPT, STOP, UNDO = range(3)


@dataclass
class Asker:
    """With `yes`, takes the safe answers; at a `terminal`, asks; and else has no answer."""

    yes: bool
    terminal: bool = False
    _told: set[str] = field(default_factory=set)

    @classmethod
    def here(cls, yes: bool) -> "Asker":
        """The asker for this process's own input and output."""
        return cls(yes, all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)))

    def tell(self, fault: Fault, answer: Answer) -> None:
        """Say once that a safe answer is taken. A hierarchy shows in the summary."""
        if not answer.is_a_finding and str(answer) not in self._told:
            self._told.add(str(answer))
            keys = f" ({answer})" if len(str(answer)) < 80 else ""
            where = place(fault.file, fault.sheet, fault.row)
            print(printable(f"{where}: {fault.problem}\n  Chosen: {answer.meaning}{keys}"))

    def confirm(self, changes: Mapping[Proposal, str]) -> dict[Proposal, bool]:
        """Whether each boundary change is true. `yes` takes those that are unmistakable."""
        numbered = dict(enumerate(changes, 1))
        sure = {number for number, change in numbered.items() if change.is_sure}
        print("Regions begin or end, and no file says why. The figures suggest these changes:")
        for number, change in numbered.items():
            print(printable(f"  {number}. {'Unmistakable' if number in sure else 'Likely'}: {changes[change]}."))
        chosen = sure if self.yes else _chosen(set(numbered), sure) if self.terminal else set()
        if self.yes:
            print(f"  Chosen: Take only the unmistakable ones, {len(sure):,} of {len(changes):,}.")
        if len(chosen) < len(changes) and (self.yes or not self.terminal):
            print(
                "  If others are true, confirm them in a terminal without --yes, or put them in boundary_changes.csv."
            )
        return {change: number in chosen for number, change in numbered.items()}

    def reply(self, attempt: Attempt, going_ahead: str) -> Reply | tuple[Answer, Fault | None]:
        """The user's word, with the fault that it answers. With nobody to ask, the command itself was the wish."""
        if self.yes or not self.terminal:
            return Reply.STOP if attempt.faults else Reply.ACCEPT
        fault = next(iter(attempt.questions or attempt.faults), None)
        answers = fault.answers if fault in attempt.questions and fault else ()
        if fault:
            alike = next(own for own in by_cause(attempt.faults) if fault in own)
            lines = [f"  {number}. {answer.meaning}" for number, answer in enumerate(answers, 1)]
            print(printable("\n".join(["", told([replace(fault, cure="", more=0)] if answers else alike), *lines])))
        default = next((str(number) for number, answer in enumerate(answers, 1) if answer.safe), "") if fault else "y"
        first = going_ahead if not fault else "Which?" if answers else "What is wrong?"
        keys = "Y/n" if not fault else ", ".join(filter(None, [default and f"Enter is {default}", "n stops"]))
        while True:
            text = _line(f'\n{first} [{keys}; or correct a part, as in "region B"; ? for help] ') or default
            try:
                if (found := _understood(text, answers, attempt)) is not None:
                    return found if isinstance(found, Reply) else (found, fault)
            except InputError as error:
                print(printable("\n".join(f"{fault.problem} {fault.cure}" for fault in error.faults)))

    def refusal(self, attempt: Attempt) -> InputError:
        """The first causes, each question with the options that answer it."""
        causes, others = by_cause(attempt.faults), [file.name for file in attempt.trial.others]
        faults = [fault for own in causes[:_SHOWN_CAUSES] for fault in (_with_options(own[0], attempt), *own[1:])]
        if all(fault.file in others for fault in attempt.faults) and not attempt.questions:
            advice = "These faults show in the dataset's other files. Mend them, and add this one again."
        elif self.terminal and not self.yes:
            advice = "If it is another kind of table, say which with --as."
        elif not attempt.questions and not attempt.readings:
            advice = ""
        elif not attempt.questions:
            advice = "Correct its recipe with --recipe, or in a terminal. If it is another kind of table, use --as."
        elif self.yes:
            advice = "No answer is safe to assume. Give one with its option, or leave out --yes and be asked."
        else:
            advice = "Give an answer with its option, take the safe ones with --yes, or be asked in a terminal."
        more = f"There are {len(causes) - _SHOWN_CAUSES:,} more causes. " * (len(causes) > _SHOWN_CAUSES)
        return InputError(*faults, Fault(f"{more}Nothing is written.", advice))


def _chosen(numbers: set[int], sure: set[int]) -> set[int]:
    """The numbers that the user types. Enter takes the `sure` ones."""
    named = {"": sure, "sure": sure, "all": numbers, "none": set[int]()} | {str(n): {n} for n in numbers}
    while True:
        text = _line('\nWhich are true? [Enter is "sure", the unmistakable; all; none; or numbers, as in "sure 2 5"] ')
        if (parts := set(text.lower().replace(",", " ").split() or [""])) <= named.keys():
            return set[int]().union(*(named[part] for part in parts))
        print(f"Type sure, all, none, or numbers from 1 to {len(numbers)}.")


def _with_options(fault: Fault, attempt: Attempt) -> Fault:
    def option(answer: Answer) -> str:
        lines = [f"--as {answer.keys['source']}"] if "source" in answer.keys else answer.lines()
        options = " ".join(line if line.startswith("--") else f"--recipe {shlex.quote(line)}" for line in lines)
        return f"{answer.meaning}: {options if len(options) < 300 else 'choose this in a terminal'}"

    options = [f"- {option(answer)}" for answer in fault.answers[:6] if fault in attempt.questions]
    return replace(fault, cure="\n  ".join(options) or fault.cure, cause=fault.cause or fault.cure)


def given_keys(lines: Sequence[str], where: str = "--recipe") -> Keys:
    """The keys in some lines of TOML."""
    keys: Keys = {}
    try:
        for line in lines:
            keys = merged(keys, tomllib.loads(line))
        Layout.model_validate(without(keys, "calendar") | {"files": "census/*"})
    except tomllib.TOMLDecodeError as error:
        cure = "Write a key of a recipe and its value, as in --recipe 'year = 2020'."
        raise InputError(Fault(f"this is not valid TOML: {error}.", cure, where)) from error
    except ValidationError as error:
        raise InputError(*toml_faults(error, Layout, where, "")) from error
    if keys.get("calendar", "gregorian") not in list(YEARS):
        raise InputError(Fault(f"there is no calendar {keys['calendar']!r}.", f"Give {' or '.join(YEARS)}.", where))
    return without(keys, "files")


def _understood(text: str, answers: Sequence[Answer], attempt: Attempt) -> Reply | Answer | None:
    words = {"n": Reply.STOP, "no": Reply.STOP, "q": Reply.STOP, "0": Reply.STOP, "undo": Reply.UNDO}
    if found := (words | ({} if attempt.faults else dict.fromkeys(("y", "yes"), Reply.ACCEPT))).get(text.lower()):
        return found
    if text.isdecimal() and len(text) < 3 and int(text) <= len(answers):
        return _filled_in(answers[int(text) - 1])
    # What a question asks to be typed may be typed at once.
    for answer in answers:
        if any(value == TYPED and re.fullmatch(_FORMS.get(name, "(?!)"), text) for name, value in answer.keys.items()):
            return replace(answer, keys=_filled(answer.keys, text))
    if re.fullmatch("[1-9]", text) and not attempt.faults:
        return Answer(text, {"level": text})
    if not (match := re.fullmatch(r"((?:\"[^\"]*\"|[^\s=\"])+)(?: *= *| +)(.+)", text)):
        numbers = f"1 to {len(answers)}, " * bool(answers)
        print(_HELP if text in ("?", "help") else f"Type {numbers}a correction, or ? for help.")
        return None
    return Answer(text, _correction(match[1], match[2].strip(), attempt))


def _correction(key: str, value: str, attempt: Attempt) -> Keys:
    """The keys of a correction: a line of the recipe, which may lack its quotation marks and the word "column"."""
    name, _, within = key.partition(".")
    name = {"sheet": "sheets", "figure": "figures"}.get(name.lower(), name.lower())
    sources = attempt.trial.sources()
    is_label = any(field_of(name, source) for source in sources) or name == "other_names"
    if not is_label and name not in (*Layout.model_fields, "calendar"):
        known = [*Layout.model_fields, *(item.name for source in sources for item in source.fields)]
        raise InputError(Fault(f'there is no part "{name}".', f"{did_you_mean(name, known)}Type ? for help."))
    if name in ("where", "skip") and re.fullmatch("[A-Z]{1,2}", within):
        within = f'"column {within}"'
    if is_label or name in ("ignore", "add_up"):
        value = _as_address(value, may_be_a_row=name not in ("year", "scale", "boundary_year", "age"))
    items: Any = [item.strip() for item in value.split(",")] if name in _LISTS and not address_of(value) else value
    is_toml = re.fullmatch(r"[\[{\"'].*[\]}\"']|true|false", value) and not (name == "pattern" and value[0] == "{")
    path = f"{name}.{within}" if within else name
    return given_keys([f"{path} = {value if is_toml else json.dumps(items, ensure_ascii=False)}"], "")


def _as_address(text: str, may_be_a_row: bool) -> str:
    if match := re.fullmatch(r"(?i)(?:(columns?|cell|title in) )?([a-z]{1,2}\d*(?: ?[,:] ?[a-z]{1,2})*)", text):
        return f"{match[1] or ('cell' if text[-1].isdigit() else 'column')} {match[2].upper()}"
    return f"row {text}" if may_be_a_row and re.fullmatch(r"\d{1,3}", text) else "" if text == "none" else text


def _filled_in(answer: Answer) -> Answer | None:
    if _filled(answer.keys, "") == answer.keys:
        return answer
    form = next((_FORMS[name] for name in answer.keys if name in _FORMS), ".*")
    while (text := _line(f"{answer.meaning}: ")) and not re.fullmatch(form, text):
        print("Write each year in four digits, or nothing to go back.")
    return replace(answer, keys=_filled(answer.keys, text)) if text else None


def _filled(keys: Mapping[str, Any], text: str) -> dict[str, Any]:
    return {k: _filled(v, text) if isinstance(v, Mapping) else text if v == TYPED else v for k, v in keys.items()}


def _line(prompt: str) -> str:
    try:
        return input(printable(prompt)).strip()
    except EOFError:
        raise KeyboardInterrupt from None
