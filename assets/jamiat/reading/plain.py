"""Reads plain CSV files."""

import gzip
import io
import re

import pandas as pd

from jamiat.files import Files
from jamiat.reading.spec import Source


def read_plain(source: Source, files: Files) -> pd.DataFrame:
    frames = []
    for file in files:
        if file.source != source.home or ".csv" not in file.name:
            continue
        data = gzip.decompress(file.read()) if file.name.endswith(".gz") else file.read()
        frame = pd.read_csv(io.BytesIO(data), dtype=str, keep_default_na=False, na_values=[""])
        if all(field.name in frame for field in source.fields if field.required):
            frames.append(frame.assign(file=file.name, row=frame.index + 2))
    names = [field.name for field in source.fields]
    found = pd.concat(frames or [pd.DataFrame()], ignore_index=True)
    found = found.reindex(columns=[*names, "file", "sheet", "row", "correction"])
    for field in source.fields:
        if field.is_figure or field.kind == "year":
            found[field.name] = pd.to_numeric(found[field.name])
        if field.default:
            found[field.name] = found[field.name].fillna(found[field.default])
    if "age" in found:
        ages = found["age"].astype("str")
        found["age_from"] = pd.to_numeric(ages.str.extract(r"^(\d+)")[0])
        found["age_to"] = pd.to_numeric(ages.str.extract(re.compile(r"(\d+)$"))[0])
    return found if source.records else found.dropna(subset=[f.name for f in source.figures], how="all")
