"""The dashboard's entry point. Start it with `globalcomb` or `streamlit run app.py`."""

from globalcomb.runtime.threads import right_of_way
from pages.shared.display import navigation, show
from pages.shared.state import warmup

with show.plain_errors(), warmup.afterwards(), right_of_way(linger=warmup.loading_seconds()):
    navigation.route().run()
