"""The parts of the replication by name. Light enough to import for `--help`."""

TITLES = {
    "paths": "Globalisation paths",
    "tuned": "Tuned γ, with λ = 0.1",
    "tuned-lam": "Tuned γ and λ",
    "gamma": "Cross-validated against full-information γ",
    "chosen-gamma": "Distribution of the chosen γ",
    "breaks": "Structural break after 2019",
    "since": "The years since the paper",
}
