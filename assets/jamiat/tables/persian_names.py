"""The section of `dataset.toml` that names groups and scenarios in the Persian report."""

from pydantic import Field, RootModel

from jamiat.settings import section


@section("names_fa")
class PersianNames(RootModel[dict[str, str]]):
    """`[names_fa]`: by the name of a group, a scenario or a comparison, what the Persian report calls it."""

    root: dict[str, str] = Field(default_factory=dict)
