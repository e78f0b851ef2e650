"""The carbonation front of fib Bulletin 34. It has a closed form, and no effect on the chloride."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Numbers

#: The causes of corrosion, as results name them.
CAUSES = CHLORIDE_INDUCED, CARBONATION_INDUCED = "chloride", "carbonation"
#: The conditions of the accelerated test: its age and its curing (years), and its humidity.
TEST_AGE = 0.0767
TEST_CURING = 7 / 365.25
TEST_HUMIDITY = 0.65


@dataclass(frozen=True)
class Carbonation:
    """The inputs of the front, which are named as the keys of [carbonation] are."""

    inverse_resistance: Numbers  # (mm²/year)/(kg/m³)
    humidity: Numbers
    curing: Numbers  # years
    driving_rain: Numbers
    curing_exponent: Numbers
    test_factor: Numbers
    test_error: Numbers  # (mm²/year)/(kg/m³)
    co2: Numbers  # kg/m³
    rain_exponent: Numbers
    time_of_wetness: Numbers = 0.0

    @property
    def weather_exponent(self) -> Floats:
        """The exponent w, from 0 without rain to 1/2 for a face that is always wet."""
        wetting = self.driving_rain * self.time_of_wetness
        return np.where(wetting == 0, 0.0, np.power(wetting, self.rain_exponent) / 2)

    @property
    def first_year_depth(self) -> Floats:
        """The depth (m) at the age of one year."""
        environment = ((1 - self.humidity**5) / (1 - TEST_HUMIDITY**5)) ** 2.5
        execution = (self.curing / TEST_CURING) ** self.curing_exponent
        natural = self.test_factor * self.inverse_resistance + self.test_error
        square = 2 * environment * execution * natural * self.co2  # mm²/year
        return np.asarray(1e-3 * np.sqrt(np.maximum(square, 0.0)) * TEST_AGE**self.weather_exponent)

    def depth(self, age: Numbers) -> Floats:
        """The depth (m) of the front at an age."""
        return np.asarray(self.first_year_depth * age ** (0.5 - self.weather_exponent))

    def age_at(self, depth: Numbers) -> Floats:
        """The age at which the front reaches a depth (m), or infinity if it never does."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(
                (depth / self.first_year_depth) ** (1 / (0.5 - self.weather_exponent))
            )
