"""Generalised least squares on the benchmarks, and the distribution of its residuals."""

import numpy as np

from quarterly.disaggregation._kalman import KalmanFilter, Process
from quarterly.disaggregation.calendar import Calendar
from shared.model.arrays import Floats, Mask, ratio

# A column that keeps less than this share of its length beside the columns before it adds nothing to them.
_COLLINEAR = 1e-10


def triangle(columns: Floats) -> Floats:
    """R of the QR decomposition of (row, column, series), by modified Gram-Schmidt, as (column, column, series).

    A column other than the last that adds nothing to those before it gets a row of zeros. `columns` is used up.
    """
    rest, count = columns, columns.shape[1]
    squares = np.einsum("bcs,bcs->cs", columns, columns)
    upper = np.zeros((count, *columns.shape[1:]))
    for at in range(count):
        products = np.einsum("bs,bcs->cs", rest[:, at], rest[:, at:])
        enough = products[0] > (_COLLINEAR**2 * squares[at] if at < count - 1 else 0)
        inverse = enough / np.sqrt(np.where(enough, products[0], 1.0))
        upper[at, at:] = products * inverse
        rest[:, at + 1 :] -= (rest[:, at] * inverse)[:, None] * upper[at, at + 1 :]
    return upper


def inverse_of(upper: Floats) -> Floats:
    """The inverse of an upper triangle, in which a row of zeros stays one."""
    inverse = np.zeros(upper.shape)
    for at in reversed(range(len(upper))):
        inverse[at, at] = 1
        inverse[at] -= np.einsum("js,jcs->cs", upper[at, at + 1 :], inverse[at + 1 :])
        inverse[at] = ratio(inverse[at], upper[at, at], 0.0)
    return inverse


class Regression:
    """Y = Z beta + C (scale * z). `low` is Y by block, NaN where there is none, and `regressors` is Z."""

    def __init__(
        self, calendar: Calendar, process: Process, low: Floats, regressors: Floats, scale: Floats | None = None
    ) -> None:
        known = ~np.isnan(low)
        self._calendar = calendar
        self._filter = KalmanFilter(calendar, process, known, scale)
        columns = np.concatenate([regressors, np.where(known, low, 0.0)[:, None]], axis=1)
        self._innovations = self._filter.innovations(columns)
        self._upper = triangle(self._innovations * np.sqrt(self._filter.precision)[:, None])
        self.count: Floats = known.sum(axis=0)

    @property
    def rss(self) -> Floats:
        """u' W^-1 u."""
        return np.asarray(self._upper[-1, -1] ** 2)

    @property
    def exact(self) -> Mask:
        """Whether the regressors leave nothing but rounding of Y."""
        return np.asarray(self.rss <= 1e-26 * (self._upper[:, -1] ** 2).sum(axis=0))

    @property
    def loglik(self) -> Floats:
        """-(N/2) (1 + ln(2 pi) + ln(rss/N)) - (1/2) ln det W."""
        variance = np.maximum(self.rss / self.count, np.finfo(np.float64).tiny)
        return np.asarray(-self.count / 2 * (1 + np.log(2 * np.pi * variance)) - self._filter.log_determinant / 2)

    @property
    def used(self) -> Mask:
        """The regressors that add something to those before them."""
        return np.asarray(np.einsum("ccs->cs", self._upper)[:-1] > 0)

    @property
    def coefficients(self) -> Floats:
        """beta = (Z' W^-1 Z)^-1 Z' W^-1 Y."""
        return np.asarray(np.einsum("cjs,js->cs", inverse_of(self._upper[:-1, :-1]), self._upper[:-1, -1]))

    def residuals(self) -> Floats:
        """z = V C' W^-1 (Y - Z beta), by period."""
        mix = np.concatenate([-self.coefficients, np.ones((1, len(self.count)))])
        innovations = np.einsum("bcs,cs->bs", self._innovations, mix)[:, None]
        return self._calendar.unfold(self._filter.distribute(innovations))[:, 0]

    def std_errors(self, indicators: Floats) -> tuple[Floats, Floats]:
        """Of the coefficients, and of the values for X = `indicators`; both take rho as known.

        With s2 = rss / (N - k), B = (Z' W^-1 Z)^-1 and A = X - V C' W^-1 Z, they are the roots of the diagonals of
        s2 B and of s2 (V - V C' W^-1 C V + A B A').
        """
        variance, root = self.rss / (self.count - self.used.sum(axis=0)), inverse_of(self._upper[:-1, :-1])
        explained = self._calendar.unfold(self._filter.distribute(self._innovations[:, :-1]))
        through_beta = (np.einsum("ncs,cjs->njs", indicators - explained, root) ** 2).sum(axis=1)
        of_values = self._calendar.unfold(self._filter.remaining_variance()) + through_beta
        return np.sqrt(variance * (root**2).sum(axis=1)), np.sqrt(variance * of_values)
