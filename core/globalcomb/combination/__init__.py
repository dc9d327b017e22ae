"""The array interface: second moments, their repair, and fits at given or tuned values of γ and λ."""
