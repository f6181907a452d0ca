"""HTML and SVG elements. Everything goes through `tag`, which escapes all that is not already `Markup`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from markupsafe import Markup, escape

STATIC = Path(__file__).with_name("static")

Content = str | Iterable["Content"] | None


def static(name: str) -> Markup:
    """A stylesheet or a script of the package."""
    return Markup((STATIC / name).read_text(encoding="utf-8"))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` gives class and `aria_label` aria-label; None is left out; floats keep one decimal."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{_joined(content)}</{name}>" if content else f"<{name}{written}/>")


def _attribute(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 1):g}"


def _joined(content: Content) -> str:
    if content is None:
        return ""
    return escape(content) if isinstance(content, str) else "".join(map(_joined, content))


def own(text: str) -> Markup:
    """The dataset's own text, such as a name, which runs in its own direction whatever the page's."""
    return tag("bdi", text)


def english(name: str, *content: Content) -> Markup:
    """An element whose text is English in every report."""
    return tag(name, *content, lang="en", dir="ltr")


def paragraph(*sentences: str | None, kind: str | None = None) -> Markup | None:
    """Those of the sentences that are not None."""
    text = Markup(" ").join(filter(None, sentences))
    return tag("p", text, class_=kind) if text else None


def caveats(texts: Iterable[str]) -> Markup | None:
    """What the dataset says to bear in mind."""
    return paragraph(*map(own, texts), kind="caveat")


def figure(title: Content, *content: Content) -> Markup:
    """A chart or a table under its title."""
    return tag("figure", tag("figcaption", title), content)


def beside(*figures: Content) -> Markup:
    """Figures side by side where there is room."""
    return tag("div", figures, class_="beside")


def folded(summary: str, *content: Content) -> Markup:
    """What opens on a click."""
    return tag("details", tag("summary", summary), content)


def row(label: Content, *cells: Content) -> Markup:
    """A row of a table. A cell that is already a `td` stands as it is."""
    ready = (c if isinstance(c, Markup) and c.startswith("<td") else tag("td", c) for c in cells)
    return tag("tr", tag("th", label), ready)


def table(headings: Sequence[Content], rows: Iterable[Markup], kind: str | None = None) -> Markup:
    """A table that scrolls sideways on a narrow screen. Its cells are figures unless `kind` is "prose"."""
    head = tag("thead", tag("tr", (tag("th", heading, scope="col") for heading in headings)))
    return tag("div", tag("table", head, tag("tbody", rows), class_=kind), class_="scroll")


def legend(*entries: tuple[str, str]) -> Markup:
    """A key to a chart: pairs of a style in page.css and its meaning."""
    keys = (tag("span", tag("i", "", class_=f"key {style}"), meaning) for style, meaning in entries)
    return tag("p", keys, class_="legend")
