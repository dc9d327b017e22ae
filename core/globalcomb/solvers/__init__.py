"""Second moments in, weights and a certificate out. `problem.Problem` is the way in."""
