"""Puts the questions that faults carry, and tries each answer, until the file is read."""

import re
import shlex
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from jamiat.faults import TYPED, Answer, Fault, InputError, place
from jamiat.files import SETTINGS_FILE
from jamiat.reading.kinds.options import Layouts, merged
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add.doubts import footnote_question, open_age_question, people_question, unit_question
from jamiat_pipelines.commands.add.trial import Keys, Trial
from jamiat_pipelines.text import printable

_Read = TypeVar("_Read")
_FORMS = {"year": r"\d{4}", "period": r"\d{4}-\d{4}"}
_OF_ALL_SHEETS = {"years", "use_years", "level", "total_tolerance", "not_totals"}
_SHOWN = 3
"""Of so many open questions, the answers are listed."""


@dataclass
class Asker:
    """With `yes`, takes the safe answers; at a `terminal`, asks; and else has no answer."""

    yes: bool
    terminal: bool = False
    quiet: bool = False
    _given: dict[str, Answer] = field(default_factory=dict)

    @classmethod
    def here(cls, yes: bool) -> "Asker":
        """The asker for this process's own input and output."""
        return cls(yes, all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)))

    def answer(self, question: Fault) -> Answer | None:
        """The answer, if there is one. A question that another sheet raises again is not put twice."""
        found = next((answer for answer in question.answers if answer.safe), None)
        same = repr(found if self.yes else (question.problem, question.answers))
        if same in self._given and (self.yes or not _is_typed(question)):
            return self._given[same]
        if self.yes:
            if found and not self.quiet:
                print(
                    printable(f"{_opening(question)}\n  Chosen: {found.meaning}" + (f" ({found})" * bool(found.layout)))
                )
        else:
            found = _ask(question) if self.terminal else None
        if found:
            self._given[same] = found
        return found

    def verdict(self, question: str, has_levels: bool) -> str:
        """The last word: "y", "n" or the number of a level. With nobody to ask, the command itself was the wish."""
        choices = "Y/n, or the number of another level, 1 being the widest" if has_levels else "Y/n"
        while self.terminal and not self.yes:
            reply = _line(f"\n{question} [{choices}] ").lower() or "y"
            if reply in ("y", "yes", "n", "no") or (has_levels and re.fullmatch("[1-9]", reply)):
                return reply[0]
        return "y"

    def refusal(self, faults: Sequence[Fault], others: Collection[str] = ()) -> InputError:
        """The faults, each question with the options that answer it. `others` are the dataset's other files."""
        asked = [fault for fault in faults if fault.answers and fault.file not in others][:_SHOWN]
        told = [replace(fault, cure=_ways(fault)) if fault in asked else fault for fault in faults]
        if all(fault.file in others for fault in faults):
            advice = "These faults show in the dataset's other files. Mend them, and add this one again."
        elif not asked:
            advice = "If it is another kind of table, say which with --as. Other keys of a layout go in --layout."
        elif self.terminal and not self.yes:
            advice = "Add it again once you know the answer."
        elif self.yes:
            advice = "No answer is safe to assume. Give one with its option, or leave out --yes and be asked."
        else:
            advice = "Give an answer with its option, take the safe ones with --yes, or be asked in a terminal."
        return InputError(*told, Fault("Nothing is written.", advice))


def settled(trial: Trial, keys: Keys, asker: Asker) -> tuple[Keys, Dataset]:
    """The keys under which the dataset has no fault with the file in it, and that dataset."""

    def read(dataset: Dataset) -> Dataset:
        if trial.file.source == "census" and (question := open_age_question(trial, dataset)):
            raise InputError(question)
        for step in trial.steps():
            dataset.result(step)
        if question := people_question(trial, dataset) or unit_question(trial, dataset):
            raise InputError(question)
        return dataset

    keys, dataset = answered(trial, keys, asker, read)
    question = footnote_question(trial, dataset)
    if question and (answer := asker.answer(question)) and answer.layout:
        return answered(trial, with_answer(trial, keys, None, answer), asker, read)
    return keys, dataset


def answered(trial: Trial, keys: Keys, asker: Asker, read: Callable[[Dataset], _Read]) -> tuple[Keys, _Read]:
    """Read, answer and read again. It ends when nothing is at fault, or when no answer changes anything."""
    while True:
        try:
            return keys, read(trial.dataset(keys))
        except InputError as error:
            if (more := with_answers(trial, keys, error.faults, asker)) == keys:
                raise asker.refusal(error.faults, [file.name for file in trial.others]) from None
            keys = more


def with_answers(trial: Trial, keys: Keys, faults: Sequence[Fault], asker: Asker) -> Keys:
    """The keys with the answers to the questions about the file. One answer may settle the next question, too."""
    own = (trial.file.name, f"{trial.file.source}/", SETTINGS_FILE, None)
    asked: set[str | None] = set()
    for fault in (fault for fault in faults if fault.answers and fault.file in own):
        if (asker.yes or fault.sheet not in asked) and (answer := asker.answer(fault)):
            keys = with_answer(trial, keys, fault.sheet, answer)
            asked.add(fault.sheet)
        elif not asker.yes and fault.sheet not in asked:
            raise asker.refusal(faults)
    return keys


def with_answer(trial: Trial, keys: Keys, sheet: str | None, answer: Answer) -> Keys:
    """The keys with one answer, which holds for its own sheet where several are read."""
    layouts = trial.dataset(keys).settings.of(Layouts)
    named = {pattern for entry in layouts.of_file(trial.file.name) for pattern in entry.sheet}
    of_file = named <= {(sheet or "").strip()}
    sheet = None if of_file or _OF_ALL_SHEETS & set(answer.layout) else sheet
    # A later entry replaces a key of an earlier one, so it must repeat what that key held.
    layout = layouts.of_sheet(trial.file.name, sheet)
    before = layout.model_dump(mode="json", exclude_unset=True, include=set(answer.layout)) if layout else {}
    return keys | {sheet: merged(before | keys.get(sheet, {}), answer.layout)}


def _opening(question: Fault) -> str:
    return f"{place(question.file, question.sheet, question.row)}: {question.problem}"


def _ways(question: Fault) -> str:
    def option(answer: Answer) -> str:
        lines = (f"--layout {shlex.quote(line)}" for line in answer.lines())
        return f"{answer.meaning}: {' '.join(lines)}" if answer.layout else answer.meaning

    return "\n    ".join([question.cure, *map(option, question.answers)])


def _ask(question: Fault) -> Answer | None:
    answers = question.answers
    if len(answers) == 1 and _is_typed(question):
        print(printable(f"\n{_opening(question)}"))
        return _filled_in(answers[0])
    lines = [f"  {number}. {answer.meaning}" for number, answer in enumerate(answers, 1)]
    print(printable("\n".join(["", _opening(question), *lines, "  0. None of these: stop"])))
    default = next((str(number) for number, answer in enumerate(answers, 1) if answer.safe), "")
    while True:
        reply = _line(f"Which? [{default}] " if default else "Which? ") or default
        if reply.isdecimal() and len(reply) < 4 and int(reply) <= len(answers):
            return _filled_in(answers[int(reply) - 1]) if int(reply) else None
        print(f"Type a number from 0 to {len(answers)}.")


def _is_typed(question: Fault) -> bool:
    return any(_filled(answer.layout, "") != answer.layout for answer in question.answers)


def _filled_in(answer: Answer) -> Answer | None:
    if _filled(answer.layout, "") == answer.layout:
        return answer
    form = next((_FORMS[name] for name in answer.layout.get("set", ()) if name in _FORMS), ".*")
    while (text := _line(f"{answer.meaning}: ")) and not re.fullmatch(form, text):
        print("Write each year in four digits, or nothing to stop.")
    return replace(answer, layout=_filled(answer.layout, text)) if text else None


def _filled(layout: Mapping[str, Any], text: str) -> dict[str, Any]:
    return {k: _filled(v, text) if isinstance(v, Mapping) else text if v == TYPED else v for k, v in layout.items()}


def _line(prompt: str) -> str:
    try:
        return input(printable(prompt)).strip()
    except EOFError:
        raise KeyboardInterrupt from None
