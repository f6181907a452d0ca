"""What the figures rest on: the warnings, the boundary adjustments and the sources."""

from jamiat_pipelines.report.cautions import Caution, Cautions
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, caveats, english, folded, own, paragraph, row, table, tag

# The database has every one; the page must stay small.
_MOST_ROWS = 200
_MOST_FILES = 8


def warnings(cautions: Cautions) -> list[Content]:
    say, warned, noted = cautions.say, cautions.warnings, cautions.notes
    if not warned and not noted:
        return []
    return [
        _messages(cautions.contents, warned, "caveat") if warned else paragraph(say("warnings.none")),
        folded(say("warnings.notes", n=len(noted)), _messages(cautions.contents, noted, "notes")) if noted else None,
    ]


def _messages(contents: Contents, found: list[Caution], kind: str) -> Content:
    """In Persian each has its English folded beneath it, which gives the figures and the cure."""
    original = contents.say.find("warnings", "original")
    items = (
        tag("li", caution.text, folded(original, english("p", caution.message)) if original else None)
        for caution in found[:_MOST_ROWS]
    )
    return [tag("ul", items, class_=kind), _more(contents, len(found), "meta.checks")]


def boundaries(contents: Contents) -> list[Content]:
    say = contents.say
    [(entries,)] = contents.rows("SELECT count(*) FROM boundary_ledger")
    if not entries:
        return []
    moves = contents.rows(
        """SELECT area, region, min(year), max(year), arg_max(amount, year), bool_and(exact)
           FROM (SELECT area, region, year, list_sum(list(amount ORDER BY amount)) AS amount, bool_and(exact) AS exact
                 FROM boundary_ledger WHERE table_name = 'population' GROUP BY ALL)
           GROUP BY ALL ORDER BY 5 DESC, 1, 2"""
    )
    rows = (
        row(
            [own(contents.name(area)), say("gravity.towards"), own(contents.name(region))],
            say.years(first, last),
            say.number(amount),
            say("boundaries.exact" if exact else "boundaries.apportioned"),
        )
        for area, region, first, last, amount, exact in moves[:_MOST_ROWS]
    )
    headings = [say(f"boundaries.{column}") for column in ("move", "censuses", "people", "basis")]
    return [
        paragraph(say("boundaries.about", n=say.number(entries))),
        caveats(contents.caveats(["regions", "boundaries", "boundary_changes", "boundary_counts"])),
        table(headings, rows, "narrow") if moves else None,
        _more(contents, len(moves), "boundary_ledger"),
    ]


def sources(contents: Contents) -> list[Content]:
    say = contents.say
    credits = contents.rows(
        """SELECT list(file ORDER BY file), credit, licence, note FROM meta.sources
           WHERE credit IS NOT NULL OR file NOT LIKE '%.toml' GROUP BY 2, 3, 4 ORDER BY credit IS NULL, 1"""
    )
    rows = (
        row(
            [
                (tag("code", file) for file in files[:_MOST_FILES]),
                tag("small", say("sources.more_files", n=len(files) - _MOST_FILES)) if files[_MOST_FILES:] else None,
            ],
            [
                tag("p", credit or say("sources.no_credit"), dir="auto"),
                (tag("p", text, dir="auto", class_="aside") for text in (licence, note) if text),
            ],
        )
        for files, credit, licence, note in credits[:_MOST_ROWS]
    )
    headings = [say("sources.files"), say("sources.credit")]
    return [table(headings, rows, "prose sources"), _more(contents, len(credits), "meta.sources")]


def _more(contents: Contents, count: int, table_name: str) -> Content:
    if count <= _MOST_ROWS:
        return None
    return paragraph(
        contents.say("page.more", n=contents.say.number(count - _MOST_ROWS), table=table_name), kind="aside"
    )
