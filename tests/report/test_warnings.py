import ast
import re

from jamiat.geography import plausibility
from jamiat_pipelines.report.words import phrases
from support import ROOT

CHECKS = phrases("checks.toml")["checks"]
NAME = re.compile(r"[a-z]+(_[a-z]+)*")


def text(node):
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def checks_in(tree):
    """The names of the checks in a module, however its warnings and notes are given."""
    nodes = list(ast.walk(tree))
    # A call may go through a name that stands for `warn` or `note`, in a function that mentions them.
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        inner = list(ast.walk(function))
        if not any(isinstance(node, ast.Attribute) and node.attr in ("warn", "note") for node in inner):
            continue
        local = {node.id for node in inner if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        for call in (node for node in inner if isinstance(node, ast.Call) and len(node.args) > 1):
            if getattr(call.func, "attr", None) in ("warn", "note") or getattr(call.func, "id", None) in local:
                yield text(call.args[0])
        for node in inner:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "warnings":
                yield from map(text, getattr(node.value, "keys", ()))
    # Or a remark is a tuple: of a level and a check in either order, or of a check and a message, yielded.
    for node in nodes:
        if isinstance(node, ast.Tuple) and len(node.elts) > 2 and {"warning", "note"} & set(map(text, node.elts[:3])):
            first, second = map(text, node.elts[:2])
            yield second if first in ("warning", "note", "meta.sources") else ""
        if isinstance(node, ast.Yield) and len(pair := getattr(node.value, "elts", ())) == 2:
            yield text(pair[0]) if isinstance(pair[1], ast.JoinedStr) and "_" in text(pair[0]) else ""


def test_every_warning_and_note_in_the_source_has_its_persian_and_none_is_left_over():
    sources = [
        path.read_text(encoding="utf-8") for top in ("assets", "pipelines") for path in (ROOT / top).rglob("*.py")
    ]
    found = {name for source in sources for name in checks_in(ast.parse(source)) if NAME.fullmatch(name)}
    found |= {f"census_{cause}" for cause in plausibility._ADVICE}
    assert found - {"warning", "note"} - set(CHECKS) == set(), "Add these to report/checks.toml."
    everything = "".join(sources)
    assert [name for name in CHECKS if name not in found and f'"{name}"' not in everything] == []
    assert [name for name, sentence in CHECKS.items() if re.search("[A-Za-z0-9]", sentence)] == []


def test_a_warning_about_some_regions_marks_their_rows_and_no_others(hostile_build, slipped, report_of):
    assert "oak!" in [row[0] for row in report_of(slipped).rows("regions")]
    assert report_of(hostile_build).sections["regions"].findall(".//span[@class='flag']") == []


def test_a_persian_warning_names_its_regions_years_and_file(slipped, report_of):
    said = [item.text for item in report_of(slipped, "fa").sections["warnings"].iter("li")]
    assert any("بلوط" in sentence and "۲۰۱۰" in sentence for sentence in said)
    [columns] = [sentence for sentence in said if sentence.startswith(CHECKS["unknown_columns"])]
    assert re.findall("[A-Za-z/.]{2,}", columns) == ["zorp", "census/population.csv"]
