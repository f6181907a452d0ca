"""Each method's past errors, and what each method does."""

import math

from markupsafe import Markup

from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.comparison import RECOMMENDED, Comparison, comparisons
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, beside, english, figure, folded, paragraph, row, table, tag

_MOST_TESTS_NAMED = 4


def accuracy(contents: Contents, cautions: Cautions) -> list[Content]:
    say, found = contents.say, list(comparisons(contents.frame("FROM accuracy")))
    if not found:
        return []
    used = {(c.task, method) for c in found for first, others in c.alike.items() for method in (first, *others)}
    query = "SELECT task, method, description, sources FROM methods ORDER BY task DESC, method <> ?, method"
    methods = [method for method in contents.rows(query, RECOMMENDED) if method[:2] in used]
    # A caveat on a source of the recommended figures stands with the answer.
    doubted = [source for source in contents.settings["caveats"] if source not in ("census", "national", "registry")]
    drawn_on = {(task, name): [s for s in sources.split(", ") if s in doubted] for task, name, _, sources in methods}
    marked = {method for method, sources in drawn_on.items() if sources}
    meanings = (
        row(_name(contents, name), say(f"accuracy.{task}"), say.find(f"{task}_methods", name) or english("p", text))
        for task, name, text, _ in methods
    )
    return [
        paragraph(say("accuracy.about")),
        *(
            beside(_comparison(contents, comparison, marked) for comparison in found if comparison.task == task)
            for task in dict.fromkeys(comparison.task for comparison in found)
        ),
        paragraph(say("accuracy.marked") if marked else None, kind="aside"),
        cautions.beside("accuracy", *(source for sources in drawn_on.values() for source in sources)),
        folded(
            say("accuracy.methods"),
            table([say("accuracy.method"), say("accuracy.task"), say("accuracy.does")], meanings, "prose"),
        ),
    ]


def _comparison(contents: Contents, comparison: Comparison, marked: set[tuple[str, str]]) -> Markup:
    say, (task, tests, scores, alike) = contents.say, comparison

    def name(method: str) -> Markup:
        return _name(contents, method) + " †" * ((task, method) in marked)

    worst = scores["mape"].max() or 1
    rows = (
        row(
            [
                name(method),
                tag("small", say("accuracy.same"), Markup(say("number.comma")).join(map(name, alike[method])))
                if alike[method]
                else None,
            ],
            tag(
                "td",
                tag("span", say.percent(mape / 100, 2)),
                tag("i", "", style=f"width:{55 * mape / worst:.1f}%"),
                class_="bar recommended" if method == RECOMMENDED else "bar",
            ),
            say.percent(share_mape / 100, 2),
            say.percent(bias / 100, 1, signed=True),
        )
        for method, mape, share_mape, bias, _ in scores.itertuples()
    )
    if len(tests) <= _MOST_TESTS_NAMED:
        which = say("accuracy.few_tests", tests=say.listed([say.years(*test) for test in tests]))
    else:
        ahead = [year - launch for launch, year in tests]
        launches = say.years(tests[0][0], tests[-1][0])
        which = say("accuracy.many_tests", n=len(tests), launches=launches, ahead=say.years(min(ahead), max(ahead)))
    coverage = scores["coverage"].get(RECOMMENDED, math.nan)
    held = say("accuracy.coverage", share=say.percent(coverage / 100, 0)) if math.isfinite(coverage) else None
    headings = [say(f"accuracy.{column}") for column in ("method", "mape", "share_mape", "bias")]
    return figure([say(f"accuracy.{task}s"), which], paragraph(held, kind="aside"), table(headings, rows, "errors"))


def _name(contents: Contents, method: str) -> Markup:
    name = contents.say.find("methods", method)
    return tag("b" if method == RECOMMENDED else "span", name or english("span", method), title=method)
