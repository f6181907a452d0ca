"""The commands, queries and programs that the manual shows do what it says."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from jamiat_pipelines.publishing.dictionary import dictionary
from running import jamiat, rows
from support import ROOT, write_files

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("data/*/README.md")])


def blocks(page):
    """Each fenced block's language, its file or its section of dataset.toml, and its text."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if any(block[0] == language for block in blocks(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@pages_with("sql")
def test_the_queries_find_rows(page, iran_build):
    for language, _, query in blocks(page):
        assert language != "sql" or rows(iran_build, query), query


@pages_with("python")
def test_the_programs_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for language, _, program in blocks(page):
        if language == "python":
            exec(program, names)
    assert len(names) > 1


@pages_with("console")
def test_the_commands_print_what_is_shown(page, iran_build, tmp_path, monkeypatch, capsys):
    shutil.copytree(iran_build, tmp_path / "build", symlinks=True)
    monkeypatch.chdir(tmp_path)
    for language, file, text in blocks(page):
        if file.startswith("["):
            [settings] = tmp_path.glob("*/dataset.toml")
            settings.write_text(settings.read_text(encoding="utf-8").replace(f"{file}\n", f"{file}\n{text}"), "utf-8")
        elif file:
            write_files(tmp_path, {file: text})
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text * (language == "console"), re.MULTILINE):
            program, *arguments = shlex.split(command)
            if program == "rm":
                Path(*arguments).unlink()
                continue
            assert (program, jamiat(*arguments)) == ("jamiat", 0), command
            printed = capsys.readouterr().out
            assert printed.startswith(shown.removesuffix("...\n")), printed


def test_the_data_dictionary_is_that_of_the_declarations():
    assert (ROOT / "docs" / "data-dictionary.md").read_text(encoding="utf-8") == dictionary() + "\n", "run make docs"


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            text = target.read_text(encoding="utf-8") if target.is_file() and anchor else ""
            anchors = {
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", text)
            }
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, file, anchor))
    assert broken == []
