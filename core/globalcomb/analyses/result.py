"""What every analysis returns: a tidy table, and what its reader should be told."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from globalcomb.backtest.protocol import Certificates
from globalcomb.backtest.record import Record
from globalcomb.data.panel import Panel
from globalcomb.display import Displayed
from globalcomb.settings import Settings
from globalcomb.text.phrases import capital, method_name


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """A table with its context. Texts are plain, and may hold the user's names for tasks and forecasters.

    Attributes
    ----------
    table : pandas.DataFrame
        What the command of the same question prints.
    settings : Settings
        With the defaults for this data filled in.
    findings : tuple of str
        Computed sentences on what the table shows.
    notes : tuple of str
        What was dropped, filled in, assumed or set aside.
    certificates : Certificates
        How many of the fits behind it are proven optimal.
    method : str
        The method, in words.
    scope : str
        The round or the test window, in words.
    panel : Panel
        The tasks that it is about.
    """

    table: pd.DataFrame
    settings: Settings
    findings: tuple[str, ...]
    notes: tuple[str, ...]
    certificates: Certificates
    method: str = field(kw_only=True)
    scope: str = field(kw_only=True)
    panel: Panel = field(kw_only=True)

    @classmethod
    def of(cls, record: Record, /, table: pd.DataFrame, findings: Iterable[str], **fields: Any) -> Self:
        """The record decides the settings, the panel, the certificates and, unless given, the method."""
        design, fields = record.design, {"method": method_name(record.design.settings)} | fields
        fields |= {"certificates": record.certificates, "panel": design.scored_panel}
        return cls(table, design.settings, tuple(findings), **fields)

    @property
    def caption(self) -> str:
        """One line that says which method, data, and round or window the result is about."""
        return " · ".join(filter(None, [capital(self.method), self.panel.provenance.title, self.scope]))
