"""How one table was read, as it is shown to the user, who may then give a column another role."""

from collections.abc import Container
from dataclasses import dataclass, replace

from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import cell_text
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.spelling import identity, listing

_FIRST_ROWS = 6


@dataclass(frozen=True)
class Understood:
    file: str
    name: str  # the file, with the sheet
    layout: str  # or "outcomes"
    rows: int
    columns: tuple[tuple[str, str], ...]  # (header, role), for each column that has a name or content
    first_rows: tuple[tuple[str, ...], ...]  # the cells of those columns

    @classmethod
    def of(cls, roles: Roles) -> "Understood":
        table = roles.table
        role_of = {column: role for role, columns in roles.columns.items() for column in columns}
        shown = [at for at, header in enumerate(table.headers) if header or roles.is_filled(at)]
        columns = tuple((table.headers[at], role_of.get(at, "ignored")) for at in shown)
        cells = (map(cell_text, table.columns[at][:_FIRST_ROWS].to_pylist()) for at in shown)
        first_rows = tuple(zip(*cells, strict=True))
        return cls(table.file, table.name, roles.layout, len(table.rows), columns, first_rows)

    def headers(self, role: str) -> list[str]:
        return [header for header, own in self.columns if own == role]

    def by_role(self) -> dict[str, str]:
        """Each role with its columns in words, the ignored ones last."""
        roles = sorted(dict.fromkeys(role for _, role in self.columns), key=lambda role: role == "ignored")
        return {role: listing((name or "(no name)" for name in self.headers(role)), 12) for role in roles}

    def among(self, forecasters: Container[str]) -> "Understood":
        """With the columns that did not become one of these forecasters shown as ignored."""
        names = {name: identity(name).removesuffix("-median") for name in self.headers("forecasts")}
        gone = {header for header, name in names.items() if name not in forecasters}
        columns = tuple((name, "ignored" if name in gone else role) for name, role in self.columns)
        return replace(self, columns=columns)

    def corrected(self, options: ReadOptions, header: str, role: str) -> ReadOptions:
        """The options that give a column one of `COLUMN_ROLES`. Only the task is shared with its holders."""

        def without(names: list[str] | tuple[str, ...]) -> list[str]:
            return [name for name in names if identity(name) != identity(header)]

        columns = {own: "+".join(without(name.split("+"))) for own, name in options.columns if name != header}
        lists = {"ignored": without(options.ignore), "forecasts": without(options.keep)}
        if role in lists:
            lists[role].append(header)
        else:
            columns[role] = "+".join([*without(self.headers(role) if role == "task" else []), header])
        named = tuple((own, name) for own, name in columns.items() if name)
        return replace(options, columns=named, ignore=tuple(lists["ignored"]), keep=tuple(lists["forecasts"]))
