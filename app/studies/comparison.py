"""The former place of `Comparison`."""

from ..analysis.statistics.reproduction import Comparison as Comparison
