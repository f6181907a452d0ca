"""The words for totals, sexes, residence and ages, in English and Persian."""

import re

from jamiat.reading.cells import Cell, plain, text_of
from jamiat.reading.names import words

UNSETTLED = "unsettled"
UNKNOWN_AGE = "unknown"
_OLDEST = 130


def joined(text: str) -> str:
    """The words of a text run together, which is how a phrase is looked up."""
    return "".join(words(text))


def phrases(text: str) -> frozenset[str]:
    """A list of phrases, separated by commas, ready to be looked up."""
    return frozenset(joined(phrase) for phrase in text.split(","))


def _meanings(**lists: str) -> dict[str, str]:
    return {phrase: meaning for meaning, text in lists.items() for phrase in phrases(text)}


TOTALS = phrases(
    "total, totals, all, sum, grand total, overall, subtotal, country, total country, country total, "
    "whole country, national, national total, nation, nationwide, all regions, all provinces, all states, "
    "جمع, کل, جمع کل, مجموع, کشور, کل کشور, جمع کشور, جمع کل کشور, سراسر کشور, کل استان, جمع استان"
)
WORDS = {
    "sex": _meanings(
        male="male, males, men, man, مرد, مردان, مذکر",
        female="female, females, women, woman, زن, زنان, مونث",
        all="both, both sexes, male and female, men and women, مرد و زن, زن و مرد, هر دو جنس",
    ),
    "residence": _meanings(
        urban="urban, urban areas, urban area, شهری, نقاط شهری, مناطق شهری, ساکن در نقاط شهری",
        rural="rural, rural areas, rural area, rural and unsettled, روستایی, روستائی, نقاط روستایی, "
        "مناطق روستایی, ساکن در نقاط روستایی, روستایی و غیر ساکن",
        unsettled="unsettled, nomadic, nomads, غیر ساکن",
        all="urban and rural, all areas, شهری و روستایی",
    ),
    "age": _meanings(
        unknown="unknown, not stated, unspecified, age unknown, unknown age, نامشخص, اظهار نشده, نامعلوم",
        all="all ages, تمامی سنین, تمام سنین, همه سنین, کل سنین",
    ),
}
_LETTERS = {"sex": {"m": "male", "f": "female"}, "residence": {"u": "urban", "r": "rural"}}
_AGE_WORDS = re.compile(r"\b(?:aged?|ages|years? old|years?|yrs?)\b|سالگی|ساله|سال")
_OPEN = r"\+|-|plus|(?:and|or|&) (?:over|above|older|more|up)|و ?(?:بیشتر|بالاتر)|به بالا"


def is_total(cell: Cell) -> bool:
    """Whether a cell says "total"."""
    return joined(text_of(cell)) in TOTALS


def parse_category(kind: str, cell: Cell) -> str | None:
    """The sex, residence or age that a cell names, or None for all of them. Raises ValueError."""
    phrase = joined(text_of(cell))
    meaning = "all" if phrase in TOTALS else WORDS[kind].get(phrase) or _LETTERS.get(kind, {}).get(phrase)
    if meaning:
        return None if meaning == "all" else meaning
    if kind == "age":
        return _age(cell)
    one, other = _LETTERS[kind].values()
    raise ValueError(
        f"Write {one}, {other} or total, or translate it in a [[layouts]] entry: "
        f'rename.{kind} = {{ "{text_of(cell)}" = "{one}" }}.'
    )


def _age(cell: Cell) -> str:
    text = plain(cell).replace("یک", "1").replace("صد", "100").replace("\u200c", " ").removeprefix("'")
    text = " ".join(_AGE_WORDS.sub(" ", text.replace("_", " ")).split())
    first = last = None
    if match := re.fullmatch(r"(\d+)(?:\.0)?", text):
        first = last = int(match[1])
    elif match := re.fullmatch(r"(\d+) ?(?:-|to|تا| ) ?(\d+)", text):
        first, last = sorted(map(int, match.groups()))
    elif match := re.fullmatch(r"(?:<|under|less than|کمتر از|زیر) ?([1-9]\d*)", text):
        first, last = 0, int(match[1]) - 1
    elif match := re.fullmatch(rf"(\d+) ?(?:{_OPEN})|(?:\+|>=|≥) ?(\d+)", text):
        first = int(match[1] or match[2])
    if first is None or max(first, last or 0) > _OLDEST:
        dated = "Excel turns 5-9 into a date unless the column is text." if text.count("-") == 2 else ""
        renamed = f'Or translate it in [[layouts]]: rename.age = {{ "{text_of(cell)}" = "80+" }}.'
        raise ValueError(f"Write an age as 7, 0-4, 80+, unknown or total. {dated or renamed}")
    return f"{first}+" if last is None else str(first) if first == last else f"{first}-{last}"


def age_bounds(label: str) -> tuple[int | None, int | None]:
    """The youngest and oldest age of a parsed label. None is open or unknown."""
    if label == UNKNOWN_AGE:
        return None, None
    ages = [int(age) for age in re.findall(r"\d+", label)]
    return ages[0], None if label.endswith("+") else ages[-1]
