"""The Focus survey of Brazil's central bank: each institution's expectations, on the day it sent them."""

import re
from dataclasses import replace

import numpy as np

from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.extracts import Context, constant, labelled, row_codes
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table, relabel, renamed

# R's package rbcb translates the headers.
_IN_PORTUGUESE = {
    "institution": "Instituicao",
    "indic": "Indicador",
    "indic_detail": "IndicadorDetalhe",
    "periodicity": "Periodicidade",
    "date": "Data",
    "reference_date": "DataReferencia",
    "value": "Valor",
}
MARKS = (
    "instituicao data datareferencia valor",
    "institution indic referencedate",
    "data datareferencia media mediana",
)


def reshape(table: Table, context: Context) -> Table:
    """A quarter is written 4/2030, just as a month is, and a missing detail as 'null'."""
    table = replace(table, headers=tuple(_IN_PORTUGUESE.get(header, header) for header in table.headers))
    if "mediana" in table.keys and "valor" not in table.keys:
        table = _averages(table, context)
    if (detail := table.find("indicadordetalhe")) is not None:
        table = table.put(detail, renamed(table.labels(detail), lambda name: "" if name == "null" else name))
    if (kind := table.find("periodicidade")) is None:
        return table
    column = table.keys.index("datareferencia")
    targets = table.labels(column)
    quarterly = labelled(table.labels(kind), lambda name: name.lower().startswith("tri"))
    quarters = [re.sub(r"^0?([1-4])/(\d{4})$", r"\2Q\1", name) for name in targets.categories]
    codes = targets.codes + np.where(quarterly & (targets.codes >= 0), len(quarters), 0)
    return table.respelled(column, relabel(codes, [*targets.categories, *quarters]))


def _averages(table: Table, context: Context) -> Table:
    """The market's statistics name no institution. Each kind of mean and median stands in for one."""
    context.notes.append(
        f"{table.name} holds the survey's statistics, so its means and medians were taken as the "
        "forecasters. To combine the institutions, download their own expectations."
    )
    count, kind = len(table.rows), table.find("basecalculo", "tipocalculo")
    kinds = constant("", count) if kind is None else table.labels(kind)
    names = [f"{name} {own}".strip() for name in ("Media", "Mediana") for own in (*kinds.categories, "")]
    codes = kinds.codes.astype(np.int64) % (len(names) // 2)
    values = [context.numbers(table, table.keys.index(name)) for name in ("media", "mediana")]
    twice = table.take(np.tile(np.arange(count), 2)).put("Valor", np.concatenate(values))
    return twice.put("Instituicao", relabel(np.concatenate([codes, codes + len(names) // 2]), names))


def assign(roles: Roles) -> None:
    roles.give(origin="Data", target="DataReferencia", forecaster="Instituicao", forecast="Valor")
    roles.give(variable="Indicador")
    details = roles.named(["indicadordetalhe", "periodicidade"])
    roles.columns["detail"] = [at for at in details if row_codes(roles.table, [at]).any()]
    detection.assign(roles)
