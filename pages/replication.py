"""A released address, whose content is now a tab of another page."""

from pages.shared.display import navigation

navigation.follow("replication")
