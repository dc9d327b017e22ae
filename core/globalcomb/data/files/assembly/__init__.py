"""From Records to a Panel: calendars, vintages, tasks, and when each outcome was known."""
