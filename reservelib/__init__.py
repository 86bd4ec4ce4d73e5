"""The mathematics of marine reserves: how big, how many, how far apart, how likely to fail."""

from importlib import import_module
from typing import Any

_EXPORTS = {
    "_checks": "ConvergenceError",
    "_habitats": "Coast Patch PeriodicNetwork",
    "_sites": "Sites",
    "_connectivity": "Connectivity",
    "_life_cycle": "LifeCycle",
    "_offspring": "Offspring Environments",
    "_per_recruit": "LifeHistory",
    "_plans": "single_reserve uniform_network random_network",
    "_parallel": "sweep",
    "_models.persistence": "retention growth_rate dispersal_success redistribution dominant_mode",
    "_models.critical": "critical_length critical_width",
    "_models.dynamics": "simulate_density",
    "_models.steady": "steady_state",
    "_models.spread": "spreading_speeds",
    "_models.extinction": "extinction_probability",
    "_models.risk": "length_for_risk",
    "_models.individuals": "simulate_individuals",
    "_models.population_level": "simulate_population",
    "_models.catastrophes": "TwoReserves",
    "_models.dispersal_per_recruit": "dispersal_per_recruit",
    "_models.age_structure": "simulate_ages",
    "_models.random_networks": "assess_random_networks",
    "_models.site_values": "site_values",
    "_models.choice": "choose_reserves",
    "_files": "read_coast read_sites read_connectivity example_coast example_path",
    "_explore": "explore",
}
_WHERE = {name: module for module, names in _EXPORTS.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name in ("kernels", "growth", "recruitment", "plots", "datasets"):
        return import_module(f"{__name__}.{name}")
    if name in _WHERE:
        return getattr(import_module(f"{__name__}.{_WHERE[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
