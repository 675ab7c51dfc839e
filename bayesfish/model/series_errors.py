"""Carrying autocorrelated observation errors beyond the values that have been seen.

Hindcasts, the particle filter and the closed loop all forecast a series from its past. Where the
errors are independent, the past says nothing, and every method here leaves a prediction as it is.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bayesfish.likelihoods.observations import Observations
from bayesfish.observation import AR1, LastingError, Prediction


@dataclass(frozen=True, eq=False)
class SeriesErrors:
    latest: Mapping[str, tuple[float, LastingError]] = field(default_factory=dict)
    """By series, the time of its last value and what was then known, by draw."""

    def only(self, draws: np.ndarray) -> "SeriesErrors":
        return SeriesErrors(
            {
                name: (time, LastingError(known.mean[draws], known.variance[draws]))
                for name, (time, known) in self.latest.items()
            }
        )

    def forecast(self, prediction: Prediction, rows: Observations) -> Prediction:
        """Of each of these later observations, given none of the others."""
        if not isinstance(prediction.error, AR1):
            return prediction
        each = [self._before(prediction, rows, row) for row in range(len(rows))]
        return prediction.error.forecast(prediction, LastingError(*np.stack(each, axis=1)))

    def after(
        self, prediction: Prediction, rows: Observations, values: np.ndarray
    ) -> "SeriesErrors":
        """Once these later observations have been seen too."""
        errors = self
        for row in range(len(rows)) if isinstance(prediction.error, AR1) else ():
            errors = errors._after_one(prediction, rows, row, values[row])
        return errors

    def drawn(
        self, prediction: Prediction, rows: Observations, rng: np.random.Generator
    ) -> tuple[np.ndarray, "SeriesErrors"]:
        """Simulated values of later observations, and the errors after them."""
        if not isinstance(prediction.error, AR1):
            return prediction.draw(rng), self
        errors, values = self, []
        for row in range(len(rows)):
            values.append(errors.forecast(prediction, rows).draw(rng)[row])
            errors = errors._after_one(prediction, rows, row, values[-1])
        return np.array(values), errors

    def _before(self, prediction: Prediction, rows: Observations, row: int) -> LastingError:
        assert isinstance(prediction.error, AR1)
        now, nothing = rows.time[row], LastingError(0.0, 0.0)
        then, known = self.latest.get(rows.names[rows.series[row]], (now, nothing))
        return prediction.error.later(known, now - then, prediction.p)

    def _after_one(
        self, prediction: Prediction, rows: Observations, row: int, value: np.ndarray
    ) -> "SeriesErrors":
        residual = np.log(value) - prediction.log_expected[row]
        known = self._before(prediction, rows, row).after(residual, prediction.sd[row])
        return SeriesErrors({**self.latest, rows.names[rows.series[row]]: (rows.time[row], known)})
