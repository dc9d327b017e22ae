"""The layouts by name, and which of them a table is in."""

from dataclasses import replace
from importlib import import_module

from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.read_options import LAYOUTS as TITLES

# These are told apart by their columns' roles, and not by marks of their own.
GENERAL = {"wide": Layout(), "long": Layout(), "nixtla": Layout(cutoffs=True)}
LAYOUTS: dict[str, Layout] = {
    name: GENERAL.get(name) or import_module(f"{__package__}.known.{name.replace('-', '_')}").LAYOUT
    for name in TITLES
}


def recognised(table: Table, context: Context) -> Table:
    """The table with its layout's name, reshaped as that layout needs. The name is "" for a general one."""
    name = context.options.layout
    if name == "auto":
        name = next((name for name, layout in LAYOUTS.items() if layout.matches(table)), "")
    elif not LAYOUTS[name].matches(table):  # its `assign` will say what is missing
        return replace(table, layout=name)
    return replace(LAYOUTS[name].reshape(table, context), layout=name) if name else table
