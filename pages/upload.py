"""Your file: upload forecasts, check how they were read, and use them on every page."""

from pages.shared.display import frame
from pages.shared.upload import page

lead = "Your own forecasts, on every page. Nothing is stored unless you save it."
page.draw(frame.open_page("Your file", lead, uses_data=False, shelves=True))
