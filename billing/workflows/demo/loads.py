"""Made-up hourly usage that follows made-up weather."""

from typing import NamedTuple

import numpy as np

from accounts.usage.quantities import HOUR
from accounts.usage.readings import Intervals
from accounts.weather.temperatures import Temperatures
from tariffs.rating.localtime import epoch_seconds
from tariffs.rating.periods import DAY, Period

HEATING_BELOW = 58
COOLING_ABOVE = 67


class Load(NamedTuple):
    """A pattern of use in kWh a day: a base, and so much more for each degree of cold or heat."""

    base: float
    heating: float
    cooling: float
    peak_hour: int = 18

    def times(self, factor: float) -> "Load":
        """Return the same pattern, scaled by a factor."""
        return Load(self.base * factor, self.heating * factor, self.cooling * factor, self.peak_hour)


HOME = Load(base=20, heating=0.9, cooling=1.7)
SHOP = Load(base=48, heating=0.8, cooling=2.0, peak_hour=14)


def hourly_readings(load: Load, period: Period, temperatures: Temperatures, *, seed: int) -> Intervals:
    """Return made-up hourly readings for a period. The same seed and period give the same readings."""
    random = np.random.default_rng([seed, period.start.toordinal()])
    days = []
    for day in period.dates():
        degrees = temperatures[day]
        heating_kwh = load.heating * max(HEATING_BELOW - degrees, 0)
        cooling_kwh = load.cooling * max(degrees - COOLING_ABOVE, 0)
        kwh = load.base + heating_kwh + cooling_kwh
        hours = np.arange((epoch_seconds(day + DAY) - epoch_seconds(day)) // HOUR)
        weights = (1.5 + np.cos((hours - load.peak_hour) * np.pi / 12)) * random.uniform(0.8, 1.2, len(hours))
        days.append(weights / weights.sum() * kwh * random.uniform(900, 1100))
    starts = np.arange(epoch_seconds(period.start), epoch_seconds(period.end), HOUR, dtype=np.int64)
    return Intervals(starts, np.full(len(starts), HOUR, dtype=np.int64), np.concatenate(days).astype(np.int64))
