"""Forecast: the recommended forecast as of one round, and what lies behind it."""

from dataclasses import replace

from globalcomb.settings import Settings
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import FILTER, FITTING, FORECAST, TRAINING, settings_from
from pages.shared.display import frame, navigation
from pages.shared.display.glossary import HELP
from pages.shared.state import datasets, state
from pages.shared.tabs import risk
from pages.shared.tabs.forecast_tabs import Question, draw_changes, draw_outlook, draw_record, draw_trust

BEHIND = {"What changed": draw_changes, "Whom it trusts": draw_trust, "Track record": draw_record}
METHODS = {"recommended": "Recommended", "own": "Your method"}

navigation.arrive()
# Released links name the round, a tab and another method in ways of their own.
if origin := state.text("target") or state.text("pool_round"):
    state.update({"as_of": origin, "target": "", "pool_round": ""})
if state.text("forecast_tab") == "who-drives-it":
    state.update({"forecast_tab": "whom-it-trusts", "forecasters_tab": "by-task"})
declined = state.text("recommended") == "off"
has_own = widgets.flag("own", declined)
# The first edition's recommended method is one of the paper's schemes, and obeys some of their controls.
former = settings_from({"edition": state.texts("edition")}).rules.recommends_fitted_scheme and not has_own

controls = (*FORECAST, *FILTER, *TRAINING, "skip_scoring") if has_own or former else FORECAST
controls += ("grouping", "scheme", "gamma", *FITTING) if has_own else ()
tabs = dict.fromkeys(("Outlook", *BEHIND), controls)
if datasets.active().survey or state.text("forecast_tab") == "risk":
    tabs["Risk"] = (*FORECAST, *risk.controls())
view = frame.open_page("Forecast", tabs=tabs, defaults=Settings(preset="real-time"), age_matters=True)
with view.heading:
    origin = round_picker.as_of(view)
with view.own_controls:
    settings = replace(view.settings, recommended=True) if former and view.tab != "Risk" else view.recommended
    asked = Question(view, settings, origin, round_picker.level())
    if view.tab != "Risk":
        widgets.toggle("My own method beside it", "own", declined, help=HELP["own"])
own = replace(asked, settings=view.settings) if has_own else None

if view.tab == "Outlook":
    draw_outlook(asked, own)
elif view.tab == "Risk":
    risk.draw(asked)
else:
    BEHIND[view.tab](own if own and widgets.switch("Show", "behind", METHODS, "own") == "own" else asked)
