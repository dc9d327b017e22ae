"""Branch and bound over the subsets of one task: find the best, or list all below a cutoff.

For a subset z of size s the loss is z'Az/s². Because zⱼ² = zⱼ, the least curvature μ of A moves out
of the quadratic: z'(A − μI)z + μs. What is left is still convex where Σz = s, so its tangent plane at
any such z is a lower bound, and pairwise exchanges of mass make that bound tight.
"""

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.solvers.compiled import add_row, copy_matrix, copy_row, inlined, kernel, padded

TIE = 1e-9  # a subset must beat the best by this share to replace it
_ROUNDING = 1e-9  # of a share between 0 and 1
_MOST_EXCHANGES = 40
_FEWEST_EXCHANGES = 2


@kernel
def scan(
    matrix: Floats, curvature: float, cutoff: float, budget: int, listing: bool, found: Floats, losses: Floats
) -> tuple[int, float, int]:
    """Look for subsets whose loss w'Aw is under `cutoff`, and write their weights to rows of `found`.

    When `listing`, every such subset is kept; otherwise each find lowers the cutoff and row 0 is the best.
    `curvature` is the least eigenvalue of A over vectors that sum to zero, or less.
    Returns the rows written, a bound under which no subset was missed, and the nodes used.
    """
    p = len(matrix)
    flat = np.zeros((p, padded(p)))
    copy_matrix(flat, matrix)
    for i in range(p):
        flat[i, i] -= curvature
    # The stack of open nodes. Row 0 keeps the root's relaxed subset, to start the next size from.
    shares, slopes = np.zeros((p + 2, padded(p))), np.zeros((p + 2, padded(p)))
    undecided = np.zeros((p + 2, p), np.int64)
    counts, wanted = np.zeros(p + 2, np.int64), np.zeros(p + 2, np.int64)
    for j in range(p):
        shares[0, j], undecided[0, j] = 1.0, j
        add_row(slopes, 0, flat, j, 1.0, p)
    counts[0] = p
    rows, nodes, missed = 0, 0, np.inf
    for size in range(p, 0, -1):
        wanted[0], top = size, 0
        while top > 0 or wanted[0]:
            nodes += 1
            if not 0 < wanted[top] < counts[top] and top > 0:
                loss = _leaf(matrix, shares[top], size)
                if loss < cutoff and rows == len(found) and listing:
                    missed, budget = min(missed, loss), 0
                elif loss < cutoff:
                    rows = rows + 1 if listing else 1
                    for j in range(p):
                        found[rows - 1, j] = (shares[top, j] > 0.5) / size
                    losses[rows - 1] = loss
                    cutoff = cutoff if listing else loss - TIE * abs(loss)
                top -= 1
                continue
            limit = (cutoff - curvature / size) * size**2
            spent = nodes > budget
            bound, counts[top], wanted[top] = _relax(
                flat, shares, slopes, top, undecided[top], counts[top], wanted[top], limit, spent
            )
            if bound >= limit or spent:
                missed = min(missed, bound / size**2 + curvature / size)
                wanted[top], top = 0, max(top - 1, 0)
            elif top == 0:
                _push(shares, slopes, undecided, counts, wanted, top)
                wanted[0], top = 0, 1
            elif 0 < wanted[top] < counts[top]:
                _branch(flat, shares, slopes, undecided, counts, wanted, top)
                top += 1
        counts[0] = p
        for j in range(p):
            shares[0, j] *= (size - 1) / size
            slopes[0, j] *= (size - 1) / size
            undecided[0, j] = j
    return rows, min(missed, cutoff), nodes


@kernel
def settle(matrices: Floats, curvatures: Floats, budget: int, weights: Floats, losses: Floats) -> Floats:
    """Improve in place each of n matrices' (n, 1, p) `weights` and (n, 1) `losses`. Returns the bounds."""
    bounds = np.zeros(len(matrices))
    for i in range(len(matrices)):
        cutoff, listing = losses[i, 0] * (1 - TIE), i < 0  # not a constant, which would compile `scan` again
        bounds[i] = scan(matrices[i], curvatures[i], cutoff, budget, listing, weights[i], losses[i])[1]
    return bounds


@inlined
def _leaf(matrix: Floats, shares: Floats, size: int) -> float:
    """The loss of a decided subset, summed afresh so that it carries no drift."""
    total = 0.0
    for i in range(len(matrix)):
        if shares[i] > 0.5:
            for j in range(len(matrix)):
                total += matrix[i, j] if shares[j] > 0.5 else 0.0
    return total / size**2


@inlined
def _relax(
    flat: Floats,
    shares: Floats,
    slopes: Floats,
    top: int,
    undecided: Ints,
    count: int,
    wanted: int,
    limit: float,
    thorough: bool,
) -> tuple[float, int, int]:
    """Bound a node, and decide the forecasters whose other choice would pass `limit`.

    Exchanges stop once it is clear on which side of `limit` the node lies, unless `thorough`.
    Returns the bound, and how many forecasters are still undecided and still wanted.
    """
    z, g, p = shares[top], slopes[top], len(flat)
    value = 0.0
    for j in range(p):
        value += z[j] * g[j]
    bound, level = value, 0.0
    for exchange in range(_MOST_EXCHANGES + 1):
        up, down, lowest, highest = -1, -1, np.inf, -np.inf
        for a in range(count):
            j = undecided[a]
            rising = g[j] if z[j] < 1 - _ROUNDING else np.inf
            falling = g[j] if z[j] > _ROUNDING else -np.inf
            up, lowest = j if rising < lowest else up, min(lowest, rising)
            down, highest = j if falling > highest else down, max(highest, falling)
        if up < 0 or down < 0:
            return value, count, wanted
        level, bound = (lowest + highest) / 2, value
        for a in range(count):
            excess = g[undecided[a]] - level
            bound += 2 * (min(excess, 0.0) - excess * z[undecided[a]])
        if bound >= limit:
            return bound, count, wanted
        hopeless = value < limit and exchange >= _FEWEST_EXCHANGES and not thorough
        if hopeless or highest <= lowest or exchange == _MOST_EXCHANGES:
            break
        bend = flat[up, up] + flat[down, down] - 2 * flat[up, down]
        step = min(1 - z[up], z[down])
        if highest - lowest < step * bend:
            step = (highest - lowest) / bend
        value += step * (step * bend - 2 * (highest - lowest))
        z[up] += step
        z[down] -= step
        add_row(slopes, top, flat, up, step, p)
        add_row(slopes, top, flat, down, -step, p)
    for a in range(count - 1, -1, -1):
        j = undecided[a]
        chosen = g[j] < level
        if bound + 2 * abs(g[j] - level) >= limit and abs(z[j] - chosen) <= _ROUNDING:
            count, wanted = count - 1, wanted - chosen
            undecided[a] = undecided[count]
    return bound, count, wanted


@inlined
def _branch(
    flat: Floats, shares: Floats, slopes: Floats, undecided: Ints, counts: Ints, wanted: Ints, top: int
) -> None:
    """Split on the forecaster with the largest share: without it stays at `top`, with it goes above."""
    place = 0
    for a in range(counts[top]):
        if shares[top, undecided[top, a]] > shares[top, undecided[top, place]]:
            place = a
    split = undecided[top, place]
    counts[top] -= 1
    undecided[top, place] = undecided[top, counts[top]]
    _push(shares, slopes, undecided, counts, wanted, top)
    wanted[top + 1] -= 1
    for target in range(2):
        # Others give or take the difference, those to whom it matters least first.
        node, sign = top + target, 2.0 * target - 1
        while shares[node, split] != target:
            partner, room, owed = -1, 0.0, abs(target - shares[node, split])
            for a in range(counts[node]):
                j = undecided[node, a]
                spare = shares[node, j] if target else 1 - shares[node, j]
                if spare > 0 and (partner < 0 or sign * slopes[node, j] > sign * slopes[node, partner]):
                    partner, room = j, spare
            if partner < 0:
                break
            step = sign * min(owed, room)
            shares[node, split] = target if owed <= room else shares[node, split] + step
            shares[node, partner] = 1 - target if room <= owed else shares[node, partner] - step
            add_row(slopes, node, flat, split, step, len(flat))
            add_row(slopes, node, flat, partner, -step, len(flat))


@inlined
def _push(shares: Floats, slopes: Floats, undecided: Ints, counts: Ints, wanted: Ints, top: int) -> None:
    copy_row(shares, top + 1, shares, top)
    copy_row(slopes, top + 1, slopes, top)
    for a in range(counts[top]):
        undecided[top + 1, a] = undecided[top, a]
    counts[top + 1], wanted[top + 1] = counts[top], wanted[top]
