"""What one recruit leaves behind over its life: eggs, and weight in the catch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from reservelib import _checks, _limits
from reservelib._checks import FloatArray
from reservelib._numerics.threshold import inverse


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """Survival, growth and maturity, and the eggs and yield per recruit that follow (chapter 10).

    A fish recruits at age 1. Each year the fishery takes a fraction 1 − exp(−F) of the mature
    fish, the rest spawn, and then natural deaths occur. An infinite fishing rate F therefore
    leaves no eggs. The defaults are those of Kaplan et al. (2006), who give no growth
    coefficient: ours is illustrative.

    Parameters
    ----------
    mortality
        The natural death rate, per year.
    maturity
        The age in years from which fish spawn, and are caught.
    ages
        The number of age classes. The last is a plus class, which holds all older fish too.
    growth_coefficient
        Von Bertalanffy's coefficient, per year: length is 1 − exp(−coefficient × age) of its
        limit. Weight is the cube of that, so yields are in units of a fully grown fish.
    fecundity_exponent
        A mature fish's eggs are proportional to this power of its length: 0 makes them
        constant, and 3 proportional to weight.

    Examples
    --------
    >>> fish = LifeHistory()
    >>> rate = fish.fishing_rate(fnepr=0.2)
    >>> round(rate, 3), round(fish.fnepr(rate), 3), round(fish.yield_per_recruit(rate), 3)
    (0.323, 0.2, 0.142)
    """

    mortality: float = 0.1
    maturity: int = 5
    ages: int = 30
    growth_coefficient: float = 0.15
    fecundity_exponent: float = 0.0

    def __post_init__(self) -> None:
        ages = _checks.count("ages", self.ages, 1, _limits.AGES)
        _checks.store(
            self,
            ages=ages,
            maturity=_checks.count("maturity", self.maturity, 1, ages),
            mortality=_checks.between("mortality", self.mortality, 1e-3, 3),
            growth_coefficient=_checks.between(
                "growth_coefficient", self.growth_coefficient, 1e-3, 100
            ),
            fecundity_exponent=_checks.between("fecundity_exponent", self.fecundity_exponent, 0, 9),
        )

    @property
    def weight(self) -> FloatArray:
        """The weight at each age from 1, as a fraction of a fully grown fish's."""
        return (-np.expm1(-self.growth_coefficient * np.arange(1, self.ages + 1))) ** 3

    @property
    def fecundity(self) -> FloatArray:
        """The eggs of one spawner at each age from 1, relative to a fully grown fish's."""
        return self._mature * self.weight ** (self.fecundity_exponent / 3)

    def eggs_per_recruit(self, fishing_rate: ArrayLike = 0.0) -> Any:
        """EPR: a recruit's lifetime eggs at fishing rate F, per year."""
        return _checks.plain(self._eggs(_escape(fishing_rate)))

    def yield_per_recruit(self, fishing_rate: ArrayLike) -> Any:
        """YPR: the weight that a recruit adds to the catch, on average, at fishing rate F."""
        escape = _escape(fishing_rate)
        return _checks.plain((1 - escape) * self._lifetime(escape, self.weight))

    def fnepr(self, fishing_rate: ArrayLike) -> Any:
        """FNEPR: the fraction of natural eggs per recruit that fishing rate F leaves."""
        return self.eggs_per_recruit(fishing_rate) / self.eggs_per_recruit()

    def fishing_rate(self, fnepr: ArrayLike) -> Any:
        """The fishing rate F, per year, that leaves this FNEPR. It is infinite for 0."""
        wanted = _checks.array("fnepr", fnepr, low=0, high=1)
        levels, places = np.unique(wanted, return_inverse=True)
        escape = inverse(self._eggs, levels * self.eggs_per_recruit())
        escape[levels == 1] = 1
        with np.errstate(divide="ignore"):
            return _checks.plain(np.abs(np.log(escape))[places].reshape(wanted.shape))

    @property
    def _mature(self) -> FloatArray:
        return (np.arange(1, self.ages + 1) >= self.maturity).astype(float)

    def _eggs(self, escape: FloatArray) -> FloatArray:
        return escape * self._lifetime(escape, self.fecundity)

    def _lifetime(self, escape: FloatArray, values: FloatArray) -> FloatArray:
        """The sum over mature ages of a value times the chance of reaching that age."""
        values, yearly = values[self.maturity - 1 :], escape * np.exp(-self.mortality)
        older = values[-1] * yearly ** len(values) / (1 - yearly)  # the plus class's later years
        return np.exp(-self.mortality * (self.maturity - 1)) * (polyval(yearly, values) + older)


def _escape(fishing_rate: ArrayLike) -> FloatArray:
    """The chance that a mature fish escapes one year's fishing."""
    return np.exp(-_checks.array("fishing_rate", fishing_rate, low=0, allow_infinite=True))
