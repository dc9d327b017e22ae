"""The recommended method: many cautious fits, averaged by their own past accuracy."""
