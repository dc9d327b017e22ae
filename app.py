"""The dashboard's entry point. Start it with `globalcomb` or `streamlit run app.py`."""

from pages.shared import navigation, show, warmup

with show.plain_errors(), warmup.afterwards():
    navigation.route().run()
