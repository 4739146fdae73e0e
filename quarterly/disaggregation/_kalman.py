"""The algebra of W = C V C' without its matrices: a Kalman filter and smoother that take one block at a time.

Every method's residual is z = (I - a L)^-1 (I - b L)^-1 e for white noise e, so all that a block passes on to the next
is its last z and, where b is in use, its last z[t] - a z[t-1]. The cost is linear in the length of a series.

Axes: t the place in a block, b the block, i, j and k the state, c a column of data, s the series.
"""

from dataclasses import dataclass

import numpy as np

from quarterly.disaggregation.calendar import Calendar
from shared.model.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Process:
    """`roots` are a, or a and b, each by series or one for all. It starts from zero unless it is `stationary`."""

    roots: tuple[Floats, ...]
    stationary: bool = False

    def integrate(self, shocks: Floats) -> Floats:
        """The process that these shocks drive from zero, along the first axis."""
        values = np.array(np.broadcast_to(shocks, np.broadcast_shapes(shocks.shape, self.roots[0].shape)))
        for root in self.roots:
            for at in range(1, len(values)):
                values[at] += root * values[at - 1]
        return values

    def powers(self, highest: int) -> Floats:
        """The state's transition over 0 to `highest` periods."""
        order, roots = len(self.roots), np.array(np.broadcast_arrays(*self.roots))
        step = np.triu(np.ones((order, order)))[:, :, None] * roots
        powers = np.empty((highest + 1, *step.shape))
        powers[0] = np.eye(order)[:, :, None]
        for at in range(highest):
            powers[at + 1] = np.einsum("ijs,jks->iks", step, powers[at])
        return powers


class KalmanFilter:
    """The filter for the benchmarks C (scale * z), in the blocks where they are `known`."""

    def __init__(self, calendar: Calendar, process: Process, known: Mask, scale: Floats | None) -> None:
        if scale is None:
            # Blocks of one length are then alike, and are worked out once.
            lengths, examples, self._kinds = np.unique(calendar.blocks, return_index=True, return_inverse=True)
            weights = calendar.weights[:, examples, None]
        else:
            lengths, self._kinds = calendar.blocks, np.arange(len(known))
            weights = calendar.weights[:, :, None] * calendar.fold(scale)
        self._process, powers = process, process.powers(len(weights))
        responses, remaining = powers[:-1].sum(axis=2), lengths - 1 - np.arange(len(weights))[:, None]
        # How the state before a block, and each shock in it, reach its periods, its benchmark and the state after it.
        self._state_to_period, self._transition = powers[1:, 0], powers[lengths]
        self._state_to_benchmark = np.einsum("tbs,tis->bis", weights, self._state_to_period)
        self._shock_to_period = responses[:, 0]
        self._shock_to_benchmark = process.integrate(weights[::-1])[::-1]
        self._shock_to_state = responses[remaining] * (remaining >= 0)[..., None, None]

        own_variance = np.einsum("tbs,tbs->bs", self._shock_to_benchmark, self._shock_to_benchmark)
        own_covariance = np.einsum("tbis,tbs->bis", self._shock_to_state, self._shock_to_benchmark)
        state_noise = np.cumsum(responses[:, :, None] * responses[:, None], axis=0)[lengths - 1]
        (blocks, series), order = known.shape, len(process.roots)
        self._state_covariance = np.zeros((blocks + 1, order, order, series))
        self._gain, self.precision = np.zeros((blocks, order, series)), np.zeros((blocks, series))
        if process.stationary:
            self._state_covariance[0] = 1 / (1 - process.roots[0] ** 2)
        for at, kind in enumerate(self._kinds.tolist()):
            transition, loading = self._transition[kind], self._state_to_benchmark[kind]
            carried = np.einsum("ijs,jks->iks", transition, self._state_covariance[at])
            variance = np.einsum("is,ijs,js->s", loading, self._state_covariance[at], loading) + own_variance[kind]
            covariance = np.einsum("ijs,js->is", carried, loading) + own_covariance[kind]
            np.divide(1, variance, out=self.precision[at], where=known[at])
            self._gain[at] = covariance * self.precision[at]
            ahead = np.einsum("ijs,kjs->iks", carried, transition) + state_noise[kind]
            self._state_covariance[at + 1] = ahead - self._gain[at][:, None] * covariance

    @property
    def log_determinant(self) -> Floats:
        """ln det W."""
        return np.asarray(-np.log(np.where(self.precision > 0, self.precision, 1.0)).sum(axis=0))

    def innovations(self, columns: Floats) -> Floats:
        """What the earlier blocks do not predict of each (b, c, s) column, written over the columns."""
        state = np.zeros((len(self._process.roots), *columns.shape[1:]))
        for at, kind in enumerate(self._kinds.tolist()):
            columns[at] -= np.einsum("is,ics->cs", self._state_to_benchmark[kind], state)
            state = self._next_state(state, at, columns[at])
        return columns

    def _next_state(self, state: Floats, at: int, innovations: Floats) -> Floats:
        carried = np.einsum("ijs,jcs->ics", self._transition[self._kinds[at]], state)
        return np.asarray(carried + self._gain[at][:, None] * innovations)

    def distribute(self, innovations: Floats) -> Floats:
        """V C' W^-1 u as (t, b, c, s), from the innovations of u."""
        states, cumulants = np.zeros((2, len(innovations) + 1, len(self._process.roots), *innovations.shape[1:]))
        for at in range(len(innovations)):
            states[at + 1] = self._next_state(states[at], at, innovations[at])
        weighted = innovations * self.precision[:, None]
        for at, kind in reversed(list(enumerate(self._kinds.tolist()))):
            weighted[at] -= np.einsum("is,ics->cs", self._gain[at], cumulants[at + 1])
            onward = np.einsum("jis,jcs->ics", self._transition[kind], cumulants[at + 1])
            cumulants[at] = self._state_to_benchmark[kind][:, None] * weighted[at] + onward
        shocks = np.einsum("tbis,bics->tbcs", self._shock_to_state[:, self._kinds], cumulants[1:])
        shocks += self._shock_to_benchmark[:, self._kinds, None] * weighted
        smoothed = states[:-1] + np.einsum("bijs,bjcs->bics", self._state_covariance[:-1], cumulants[:-1])
        from_start: Floats = np.einsum("tis,bics->tbcs", self._state_to_period, smoothed)
        return self._process.integrate(shocks) + from_start

    def remaining_variance(self) -> Floats:
        """The diagonal of V - V C' W^-1 C V as (t, b, s)."""
        transition, loading = self._transition[self._kinds], self._state_to_benchmark[self._kinds]
        passed_on = transition - self._gain[:, :, None] * loading[:, None]
        information = np.zeros(self._state_covariance.shape)
        for at in reversed(range(len(loading))):
            own = loading[at][:, None] * loading[at] * self.precision[at]
            information[at] = own + np.einsum("jis,jks,kls->ils", passed_on[at], information[at + 1], passed_on[at])
        with_start = np.einsum("tis,bijs->tbjs", self._state_to_period, self._state_covariance[:-1])
        prior = np.einsum("tbis,tis->tbs", with_start, self._state_to_period)
        prior += np.cumsum(self._shock_to_period**2, axis=0)[:, None]
        with_benchmark = np.einsum("tbis,bis->tbs", with_start, loading)
        with_benchmark += self._process.integrate(self._shock_to_benchmark)[:, self._kinds]
        with_end = np.einsum("bijs,tbjs->tbis", transition, with_start) - self._gain * with_benchmark[:, :, None]
        with_end += self._process.integrate(self._shock_to_state)[:, self._kinds]
        later = np.einsum("tbis,bijs,tbjs->tbs", with_end, information[1:], with_end)
        return np.asarray(np.maximum(prior - with_benchmark**2 * self.precision - later, 0.0))
