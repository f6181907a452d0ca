"""`jamiat add`: takes a file into a dataset, with the recipe that reads it.

One loop does it all. `attempt` proposes recipes from what the user has said so far, and tries them on a `trial` of the
dataset. `drawing` and `summary` show the result, and `asking` gets an answer, a correction or the last word. Where
regions begin or end, `changes` proposes a history. `writing` touches the folder only at the very end.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from jamiat.faults import TYPED, Answer, Fault, by_cause
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add import first_look, writing
from jamiat_pipelines.commands.add.asking import Asker, Reply, given_keys
from jamiat_pipelines.commands.add.attempt import Attempt, Reader, Said
from jamiat_pipelines.commands.add.drawing import drawn
from jamiat_pipelines.commands.add.summary import next_step, summary
from jamiat_pipelines.commands.add.trial import Trial
from jamiat_pipelines.text import for_shell, printable

_MOST_CELLS_TRIED = 30_000
"""In a larger file, it would take too long to try each answer before it is offered."""


def add(folder: Path, path: Path, source: str | None, asker: Asker, lines: Sequence[str] = ()) -> Dataset | None:
    """Add a file, and give the dataset as it was tried, unless the user declines.

    `lines` are keys of its recipe in TOML, which answer questions beforehand.
    """
    first_look.refuse_unknown(source, path)
    history = [Said().with_keys(given_keys(lines))]
    with TemporaryDirectory(prefix="jamiat-add-") as scratch:
        reader = Reader(Trial.of(folder, path, Path(scratch)), source)
        while True:
            attempt = reader.attempt(said := history[-1])
            if attempt.changes:
                reader.is_true |= asker.confirm(attempt.changes)
                continue
            if attempt.faults and (more := _with_safe_answers(attempt, said, asker)) != said:
                history[-1] = more
                continue
            attempt = _with_useful_answers(reader, attempt, said)
            print(printable("\n".join(filter(None, [drawn(attempt), summary(attempt)]))))
            reply = asker.reply(attempt, f"Add it to {folder}?")
            if reply is Reply.ACCEPT:
                break
            if reply is Reply.STOP and attempt.faults:
                raise asker.refusal(attempt)
            if reply is Reply.STOP:
                print("Nothing is written.")
                return None
            if reply is Reply.UNDO:
                history = history[:-1] or history
            else:
                history.append(attempt.with_answer(said, *reply))
        assert attempt.dataset is not None
        done = writing.write(attempt.trial, attempt.recipes, attempt.dataset)
    print(printable(f"\n{done}\n{next_step(attempt.dataset, for_shell(folder))}"))
    return attempt.dataset


def _with_safe_answers(attempt: Attempt, said: Said, asker: Asker) -> Said:
    """What was said, with the safe answers that need no asking: all of them under --yes, and else a sure hierarchy."""
    for fault in attempt.questions:
        answer = next((answer for answer in fault.answers if answer.safe), None)
        if answer and (asker.yes or answer.is_a_finding) and (more := attempt.with_answer(said, answer, fault)) != said:
            said = more
            asker.tell(fault, answer)
    return said


def _with_useful_answers(reader: Reader, attempt: Attempt, said: Said) -> Attempt:
    """The attempt, with only those answers to its first question under which that question is gone."""
    question = next(iter(attempt.questions), None)
    if question is None:
        return attempt
    is_small = sum(sheet.cells.size for sheet in reader.sheets) <= _MOST_CELLS_TRIED

    def leads_on(answer: Answer, question: Fault = question) -> bool:
        more = attempt.with_answer(said, answer, question)
        is_tried = is_small and TYPED not in str(answer) and not answer.keys.keys() & {"encoding", "source"}
        return more != said and not (is_tried and question in reader.attempt(more).faults)

    useful = question.asking(*filter(leads_on, question.answers))
    faults = [useful if fault is question else fault for own in by_cause(attempt.faults) for fault in own]
    return replace(attempt, faults=faults)
