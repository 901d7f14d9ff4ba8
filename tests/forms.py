"""Small tables, and the ways in which people and their software save them."""

import csv
import gzip
import io
import zipfile
from collections import namedtuple

import numpy as np
import openpyxl
import pandas as pd
import xlwt

import intergen

KINDS = ("fertility", "mortality", "population", "counts")
WAYS = {
    "saved": ("commas", "semicolons", "tabs", "spaces", "xlsx", "xls", "ods"),
    "packed": (None, "zip", "gzip"),
    "encoding": ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"),
    "line_end": ("\n", "\r\n", "\r"),
    "decimal": (".", ","),
    "thousands": ("", "other mark", " ", "\N{NO-BREAK SPACE}", "'"),
    "title": (False, True),
    "notes": (False, True),
    "empty_rows": (False, True),
    "case": (str, str.upper, str.lower, str.title),
    "french": (False, True),
    "wide": (None, "age", "year"),
    "shuffled": (False, True),
    "ages": ("plain", "french", "eurostat", "english"),
    "periods": ("1950-1954", "1950-1955"),
    "totals": (False, True),
    "missing": (".", "..", ":"),
    "flags": (False, True),
    "unit": (None, "title", "header", "row", "note"),
}
Form = namedtuple("Form", WAYS, defaults=[ways[0] for ways in WAYS.values()])

_FRENCH = {"year": "année", "age": "âge", "sex": "sexe", "rate": "taux", "female": "femmes"}
_FRENCH |= {"male": "hommes", "population": "population"}
_TITLES = {
    "fertility": ("Table 2. Fertility rates by age, 1950-2000", "Tableau 2. Taux de fécondité"),
    "mortality": ("Table 3. Death rates by year and age", "Tableau 3. Taux de mortalité par âge"),
    "population": ("Table 1. Population by age and sex", "Tableau 1. Population par sexe et âge"),
    "counts": ("Table 4. Marriages and first births", "Tableau 4. Mariages et naissances"),
}
_UNITS = {
    "fertility": (1e3, "per 1,000 women", "pour 1 000 femmes"),
    "mortality": (1e5, "per 100,000", "pour 100 000"),
    "population": (1e-3, "thousands", "en milliers"),
}
# For one year of age, for a group, for the open group, and for the first year.
_AGES = {
    "plain": ("{0}", "{0}-{1}", "{0}+", "0"),
    "french": ("{0} ans", "{0} à {1} ans", "{0} ou plus", "0 an"),
    "eurostat": ("Y{0}", "Y{0}-{1}", "Y_GE{0}", "Y_LT1"),
    "english": ("{0} years", "{0} to {1} years", "{0} years and over", "Less than 1 year"),
}


def random_table(kind, seed):
    """Long, with `age` as (first, width). One value is missing."""
    random = np.random.default_rng(seed)
    width = int(random.choice([1, 5]))
    years = [(1950 + width * step, width if kind != "population" else 1) for step in range(3)]
    if kind == "fertility":
        ages = [(age, width) for age in range(15, 50, width)]
    elif width == 1:
        ages = [*((age, 1) for age in range(30)), (30, np.inf)]
    else:
        ages = [(0, 1), (1, 4), *((age, 5) for age in range(5, 100, 5)), (100, np.inf)]
    keys = {"year": years, "age": ages}
    keys |= {"sex": ["female", "male"]} if kind == "population" else {}
    if kind == "counts":
        keys = {"age": [(age, width) for age in range(15, 30, width)], "u": [0, 1], "v": [0, 1]}
    table = pd.MultiIndex.from_product(keys.values(), names=list(keys)).to_frame(index=False)
    size = len(table)
    if kind == "counts":
        events = {f"{name}_events": random.integers(0, 400, size) * 1.0 for name in "uv"}
        return table.assign(population=random.integers(900, 3_000_000, size) * 1.0, **events)
    values = random.integers(1, 3_000_000, size) * 1.0
    values = values if kind == "population" else np.round(values / 1e7, 6)
    values[random.integers(1, size)] = np.nan
    return table.assign(**{{"fertility": "rate", "mortality": "mx"}.get(kind, kind): values})


def read_back(kind, path, **options):
    """The values by their labels' lower bounds."""
    found = getattr(intergen, f"read_{kind}")(path, **options)
    found = found if kind in ("mortality", "counts") else found.to_dataset()
    rows = found.reset_coords(drop=True).to_dataframe().reset_index()
    return _in_order(rows.rename(columns={"period": "year", "fertility": "rate"}))


def as_expected(table):
    bounds = {key: table[key].str[0] for key in ("year", "age") if key in table}
    return _in_order(table.assign(**bounds))


def _in_order(rows):
    keys = [key for key in ("year", "age", "sex", "u", "v") if key in rows]
    return rows.set_index(keys).sort_index().sort_index(axis=1)


def saved(kind, table, form):
    """The bytes of the file."""
    rows = _rows(kind, table, form)
    content = (_as_workbook if form.saved in ("xlsx", "xls", "ods") else _as_text)(rows, form)
    if form.packed != "zip":
        return gzip.compress(content) if form.packed else content
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("download/table", content)
    return buffer.getvalue()


def _rows(kind, table, form):
    """Labels are text, and values are floats."""

    def say(word):
        return _FRENCH.get(word, word) if form.french else word

    keys = [key for key in ("year", "age", "sex", "u", "v") if key in table]
    scale, *units = _UNITS[kind] if form.unit and kind in _UNITS else (1, "", "")
    unit, wide = units[form.french], kind != "counts" and form.wide
    values = (table.drop(columns=keys) * scale).round(9)
    table = (
        table[keys]
        .map(lambda label: say(str(label)))
        .assign(
            **{
                key: [_label(key, *one, form) for one in table[key]]
                for key in keys[:2]
                if key != "u"
            }
        )
    )
    table = pd.concat([table, values], axis=1)
    if form.totals:
        others = [key for key in keys if key != "age"]
        sums = table.groupby(others, sort=False)[list(values)].sum().round(9).reset_index()
        table = pd.concat([table, sums.assign(age="Ensemble" if form.french else "Total")])
    if wide:
        keys.remove(wide)
        table = table.pivot(index=keys, columns=wide, values=values.columns[0])[
            list(dict.fromkeys(table[wide]))
        ].reset_index()
    if form.shuffled:
        table = table.sample(frac=1, random_state=1)

    header = [form.case(say(name)) for name in table]
    place = "title" if wide and form.unit == "header" else form.unit if unit else None
    if place == "header":
        header[-1] += f" ({unit})"
    body = table.astype(object).values.tolist()
    if form.empty_rows:
        body = [*body[:2], [], *body[2:], []]
    if place == "row":
        body.insert(0, [""] * len(keys) + [unit] * (len(header) - len(keys)))
    # Nothing else in a wide table says that it holds death rates.
    is_titled = form.title or place == "title" or (wide and kind == "mortality")
    title = _TITLES[kind][form.french] + f" ({unit})" * (place == "title")
    notes = [[], ["Source: a statistical office, 2020"], ["1. Provisional, and rounded."]]
    return [
        *[[title], []] * bool(is_titled),
        header,
        *body,
        *notes * form.notes,
        *[[f"Note: {unit}."]] * (place == "note"),
    ]


def _label(key, first, width, form):
    if key == "year":
        return str(first) + f"-{first + width - form.periods.endswith('4')}" * (width > 1)
    single, group, last, infants = _AGES[form.ages]
    if np.isinf(width):
        return last.format(first)
    return (group if width > 1 else single if first else infants).format(first, first + width - 1)


def _cell(value, position, form, is_workbook):
    if isinstance(value, str):
        return value
    if np.isnan(value):
        return form.missing
    is_flagged = form.flags and position % 4 == 0
    if is_workbook and not is_flagged:
        return value
    text = f"{value:,.9f}".rstrip("0").rstrip(".")
    decimal = "." if is_workbook else form.decimal
    other = {".": ",", ",": "."}[decimal]
    thousands = "" if is_workbook else form.thousands.replace("other mark", other)
    return text.translate({ord(","): thousands, ord("."): decimal}) + " p" * is_flagged


def _cells(rows, form, is_workbook):
    return [[_cell(value, at, form, is_workbook) for value in row] for at, row in enumerate(rows)]


def _as_text(rows, form):
    rows = _cells(rows, form, False)
    if form.saved == "spaces":
        width = max(len(cell) for row in rows if len(row) > 1 for cell in row) + 2
        text = "".join("".join(cell.rjust(width) for cell in row) + form.line_end for row in rows)
    else:
        buffer, separator = io.StringIO(), {"commas": ",", "semicolons": ";"}.get(form.saved, "\t")
        csv.writer(buffer, delimiter=separator, lineterminator=form.line_end).writerows(rows)
        text = buffer.getvalue()
    return text.encode(form.encoding)


def _as_workbook(rows, form):
    return workbook({"Table": _cells(rows, form, True)}, form.saved)


def workbook(sheets, extension="xlsx"):
    buffer = io.BytesIO()
    if extension == "ods":
        with pd.ExcelWriter(buffer, engine="odf") as book:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    book, sheet_name=name, header=False, index=False
                )
    elif extension == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(line, column, value)
        book.save(buffer)
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(buffer)
    return buffer.getvalue()
