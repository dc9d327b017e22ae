"""The dashboard's entry point. Start it with `globalcomb` or `streamlit run app.py`."""

from pages.shared.display import navigation, show
from pages.shared.state import warmup

with show.plain_errors(), warmup.afterwards():
    navigation.route().run()
