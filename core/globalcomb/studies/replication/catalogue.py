"""The parts of the replication by name. Light enough to import for `--help`."""

TITLES = {
    "breaks": "Structural break after 2019",
    "paths": "Globalisation paths",
    "tuned": "Tuned γ, with λ = 0.1",
    "gamma": "Cross-validated against full-information γ",
    "chosen-gamma": "Distribution of the chosen γ",
    "tuned-lam": "Tuned γ and λ",
    "since": "The years since the paper",
}
