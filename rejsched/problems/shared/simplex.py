"""The steps of the revised simplex method, with bounds on the variables and a dense inverse.

The program is: minimise cost·x subject to A·x = 0 and lower ≤ x ≤ upper. It has a few hundred rows
and is solved again after each small change, where setting up a general solver would take several
times as long as the steps themselves. Its answers steer a search, and prove nothing.
"""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.runtime.kernel import kernel, subroutine

DONE, PAUSED, STUCK = range(3)
_OUTSIDE = 1e-9  # how far a value may be past its bound
_DRIFT = 5e-7  # and how far at the end
_WRONG_SIGN = 1e-8  # how far a reduced cost may be past 0
_LEAST_PIVOT = 1e-7
_NOISE = 1e-12  # smaller entries count as 0, which keeps the inverse sparse
_PROMISING = 0.3  # a column that would lose more than this share of the best gain is set aside


class Tableau(NamedTuple):
    """Column j of A has the entries from `starts[j]` to before `starts[j + 1]`.

    Entries in the same row add up. Each variable has at least one finite bound.
    """

    counts: Indices  # of the columns, since the arrays have room for more, and of the steps so far
    starts: Indices
    rows: Indices
    entries: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    value: Floats
    is_basic: Mask
    basis: Indices
    inverse: Floats  # of the basis, column after column
    duals: Floats


@subroutine
def times(tableau: Tableau, column: int, vector: Floats) -> float:
    """The scalar product. Unsigned indices spare the compiler a test for negative ones."""
    total = 0.0
    for at in range(np.uint64(tableau.starts[column]), np.uint64(tableau.starts[column + 1])):
        total += tableau.entries[at] * vector[np.uint64(tableau.rows[at])]
    return total


@subroutine
def _add_image(tableau: Tableau, row: int, factor: float, image: Floats) -> None:
    """Add a multiple of one column of the inverse."""
    part = tableau.inverse[row * len(image) :]
    for k in range(len(image)):
        image[k] += factor * part[k]


@subroutine
def _image(tableau: Tableau, column: int) -> Floats:
    """How much each basic variable falls if this column rises by 1."""
    image = np.zeros(len(tableau.basis))
    for at in range(tableau.starts[column], tableau.starts[column + 1]):
        _add_image(tableau, tableau.rows[at], tableau.entries[at], image)
    for k in range(len(image)):
        image[k] = image[k] if abs(image[k]) > _NOISE else 0.0
    return image


@subroutine
def _exchange(tableau: Tableau, place: int, column: int, image: Floats) -> None:
    """Put a column at a place of the basis."""
    m, reciprocal = len(image), 1 / image[place]
    for row in range(m):
        part = tableau.inverse[row * m :]
        factor = part[place] * reciprocal if abs(part[place]) > _NOISE else 0.0
        for k in range(m if factor else 0):
            part[k] -= factor * image[k]
        part[place] = factor
    tableau.is_basic[tableau.basis[place]], tableau.is_basic[column] = False, True
    tableau.basis[place] = column


@kernel
def install(tableau: Tableau, columns: Indices, wanted: Mask) -> None:
    """Bring these columns into the basis, if they are independent of those `wanted` there."""
    for column in columns:
        if not tableau.is_basic[column]:
            image, place, pivot = _image(tableau, column), -1, 10 * _LEAST_PIVOT
            for k in range(len(image)):
                if abs(image[k]) > pivot and not wanted[tableau.basis[k]]:
                    place, pivot = k, abs(image[k])
            if place >= 0:
                _exchange(tableau, place, column, image)


@kernel
def recompute(t: Tableau, to_cheaper_bounds: bool) -> None:
    """Work out the duals and all values from the basis."""
    m, duals = len(t.basis), t.duals
    rest, basic = np.zeros(m), np.zeros(m)
    for row in range(m):
        duals[row] = 0
    for k in range(m):
        for row in range(m if t.cost[t.basis[k]] else 0):
            duals[row] += t.cost[t.basis[k]] * t.inverse[row * m + k]
    for j in range(t.counts[0]):
        if t.is_basic[j]:
            continue
        reduced, is_high = t.cost[j] - times(t, j, duals), t.value[j] > t.lower[j]
        if to_cheaper_bounds and abs(reduced) > _WRONG_SIGN:
            is_high = reduced < 0
        is_high = t.lower[j] == -np.inf or (is_high and t.upper[j] < np.inf)
        t.value[j] = t.upper[j] if is_high else t.lower[j]
        for at in range(t.starts[j], t.starts[j + 1] if t.value[j] else 0):
            rest[t.rows[at]] -= t.entries[at] * t.value[j]
    for row in range(m):
        _add_image(t, row, rest[row], basic)
    for k in range(m):
        t.value[t.basis[k]] = basic[k]


class _Candidates(NamedTuple):
    """Columns outside the basis. One that enters it hands its slot to the one that leaves."""

    columns: Indices
    ways: Floats  # 1 if it can rise from its bound, -1 if it can fall, and 0 if it is fixed
    prices: Floats  # of moving that way: the reduced cost, with that sign
    weights: Floats  # about the squared length of that move (Devex pricing)
    row: Floats  # how much the leaving variable falls by that move


@subroutine
def _candidates(t: Tableau, share: float) -> _Candidates:
    """Those that can move, at a price of at most this share of the greatest gain."""
    n, count, gain = t.counts[0], 0, _WRONG_SIGN
    columns, ways, prices = np.empty(n, np.int64), np.empty(n), np.empty(n)
    for j in range(n):
        if t.lower[j] < t.upper[j] and not t.is_basic[j]:
            way = 1.0 if t.value[j] < t.upper[j] else -1.0
            price = way * (t.cost[j] - times(t, j, t.duals))
            columns[count], ways[count], prices[count] = j, way, price
            count, gain = count + 1, max(gain, -price)
    kept = 0
    for slot in range(count):
        columns[kept], ways[kept], prices[kept] = columns[slot], ways[slot], prices[slot]
        kept += prices[slot] <= share * gain
    return _Candidates(columns[:kept], ways[:kept], prices[:kept], np.ones(kept), np.empty(kept))


@subroutine
def _pivot_row(t: Tableau, candidates: _Candidates, place: int) -> Floats:
    """Fill in the candidates' row for a place of the basis. Returns that row of the inverse."""
    m, (columns, ways, _, _, row) = len(t.basis), candidates
    own = np.empty(m)
    for i in range(m):
        own[i] = t.inverse[i * m + place]
    for slot in range(len(row)):
        row[slot] = ways[slot] * times(t, columns[slot], own)
    return own


@subroutine
def _first_to_end(room: Floats, speed: Floats, slack: float) -> int:
    """The ratio test of Harris: of those that run out of room about first, the fastest."""
    limit, first, fastest = np.inf, -1, _LEAST_PIVOT
    for k in range(len(room)):
        if (max(0.0, room[k]) + slack < limit * speed[k]) & (speed[k] > _LEAST_PIVOT):
            limit = (max(0.0, room[k]) + slack) / speed[k]
    for k in range(len(room) if limit < np.inf else 0):
        if (room[k] <= limit * speed[k]) & (speed[k] > fastest):
            first, fastest = k, speed[k]
    return first


@subroutine
def _step(
    t: Tableau,
    candidates: _Candidates,
    slot: int,
    place: int,
    image: Floats,
    own: Floats,
    way: float,
) -> None:
    """A candidate takes a place of the basis. The variable there ends at the bound from which it
    can move this `way`."""
    (columns, ways, prices, weights, row), leaving = candidates, t.basis[place]
    column, end = columns[slot], t.lower[leaving] if way > 0 else t.upper[leaving]
    move, price = (t.value[leaving] - end) / image[place], prices[slot] / row[slot]
    length = weights[slot] / (row[slot] * row[slot])
    for k in range(len(image)):
        t.value[t.basis[k]] -= move * image[k]
        t.duals[k] += price * own[k]
    for k in range(len(row)):
        prices[k] -= price * row[k]
        weights[k] = max(weights[k], length * row[k] * row[k])
    t.value[column], t.value[leaving] = t.value[column] + move, end
    way *= t.lower[leaving] < t.upper[leaving]
    columns[slot], ways[slot], prices[slot] = leaving, way, -price * way
    weights[slot] = max(1.0, length)
    t.counts[1] += 1
    _exchange(t, place, column, image)


@kernel
def dual_steps(t: Tableau, steps: int) -> int:
    """Bring the basic variables within their bounds, by the steepest edges.

    It raises the prices that are not positive, so the duals are wrong afterwards.
    """
    candidates, m = _candidates(t, np.inf), len(t.basis)
    columns, _, prices, _, row = candidates
    for slot in range(len(prices)):
        prices[slot] = max(prices[slot], _WRONG_SIGN * (20 + slot % 23))  # ties would stall it
    speed, lengths = np.empty(len(row)), np.zeros(m)
    for step in range(steps):
        place, steepest, way = -1, 0.0, 0.0
        if step % 4 == 0:  # in between, the edges' lengths are estimated
            lengths[:] = 0
            for i in range(m):
                part = t.inverse[i * m :]
                for k in range(m):
                    lengths[k] += part[k] * part[k]
        for k in range(m):
            j = t.basis[k]
            outside = max(t.lower[j] - t.value[j], t.value[j] - t.upper[j])
            if outside > 10 * _OUTSIDE and outside * outside > steepest * lengths[k]:
                place, steepest = k, outside * outside / lengths[k]
                way = 1.0 if t.value[j] < t.lower[j] else -1.0
        if place < 0:
            return DONE
        own = _pivot_row(t, candidates, place)
        for slot in range(len(row)):
            speed[slot] = -way * row[slot]
        slot = _first_to_end(prices, speed, _WRONG_SIGN)
        if slot < 0:
            return STUCK
        image = _image(t, columns[slot])
        length = lengths[place] / (image[place] * image[place])
        for k in range(m):
            lengths[k] = max(lengths[k], length * image[k] * image[k])
        lengths[place] = length
        _step(t, candidates, slot, place, image, own, way)
    return PAUSED


@kernel
def primal_steps(t: Tableau, steps: int) -> int:
    """Lower the cost, within all bounds. Only the promising columns are kept up to date."""
    m, candidates, is_fresh = len(t.basis), _candidates(t, _PROMISING), True
    room, speed = np.empty(m), np.empty(m)
    for _ in range(steps):
        columns, ways, prices, weights = candidates[:4]
        slot, steepest = -1, 0.0
        for k in range(len(prices)):
            if (prices[k] * prices[k] > steepest * weights[k]) & (prices[k] < -_WRONG_SIGN):
                slot, steepest = k, prices[k] * prices[k] / weights[k]
        if slot < 0:
            if is_fresh:
                for j in t.basis:  # a small pivot can magnify a rounding error
                    if not t.lower[j] - _DRIFT <= t.value[j] <= t.upper[j] + _DRIFT:
                        return STUCK
                return DONE
            candidates, is_fresh = _candidates(t, _PROMISING), True
            continue
        column, way, is_fresh = columns[slot], ways[slot], False
        image, span = _image(t, column), t.upper[column] - t.lower[column]
        for k in range(m):
            j, speed[k] = t.basis[k], abs(image[k])
            above, below = t.value[j] - t.lower[j], t.upper[j] - t.value[j]
            room[k] = above if way * image[k] > 0 else below
        place = _first_to_end(room, speed, _OUTSIDE)
        if place >= 0 and room[place] < span * speed[place]:
            own = _pivot_row(t, candidates, place)
            _step(t, candidates, slot, place, image, own, 1.0 if way * image[place] > 0 else -1.0)
        elif span < np.inf:  # the column reaches its other bound first
            t.value[column] = t.upper[column] if way > 0 else t.lower[column]
            ways[slot], prices[slot] = -way, -prices[slot]
            for k in range(m):
                t.value[t.basis[k]] -= way * span * image[k]
        else:
            return STUCK
    return PAUSED
