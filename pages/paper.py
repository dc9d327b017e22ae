"""The paper: its method in plain words, its results on the survey, and its simulation."""

from pages.shared.display import frame, show
from pages.shared.tabs.paper_tabs import draw_method, draw_replication, draw_simulation

TABS = {"Method": draw_method, "Replication": draw_replication, "Simulation": draw_simulation}

title = "*Flexible global forecast combinations* (Omega, 2024)"
view = frame.open_page(
    "The paper", lead=title, tabs=dict.fromkeys(TABS, ()), dataless=("Method", "Simulation")
)
with show.plain_errors():
    TABS[view.tab](view)
