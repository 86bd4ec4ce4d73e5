"""Everything that a program may rely on, as plain data: signatures, attributes and sample values.

`python -m tests.released.interface FILE` writes it down. A release's file is never rewritten.
"""

import dataclasses
import inspect
import json
import sys
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse, stats

import reservelib as rl
from reservelib import growth, kernels, recruitment


def public(module=rl, prefix=""):
    """Each public function, class and method, with its dotted name."""
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.ismodule(item):
            yield from public(item, f"{name}.")
            continue
        yield prefix + name, item
        if inspect.isclass(item) and not issubclass(item, Exception):
            for member in dir(item):
                if not member.startswith("_") and callable(getattr(item, member)):
                    yield f"{prefix}{name}.{member}", getattr(item, member)


def signature(item):
    """Each argument as `name`, `name=default`, `*keyword_only=default` or `**any_keywords`."""
    if inspect.isclass(item) and issubclass(item, Exception):
        return []
    return [
        {p.KEYWORD_ONLY: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        + p.name
        + ("" if p.default is p.empty else f"={_default(p.default)}")
        for p in inspect.signature(item).parameters.values()
        if p.name != "self"
    ]


def _default(value):
    """A description is written without the arguments that are its own defaults, so it may grow."""
    if not dataclasses.is_dataclass(value):
        return repr(value)
    given = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    own = {f.name: f.default for f in dataclasses.fields(value)}
    return f"{type(value).__name__}({[item for item in given.items() if item not in own.items()]})"


def attributes(item):
    """The names of an object's public fields and properties."""
    kind = type(item)
    names = {f.name for f in dataclasses.fields(item)} if dataclasses.is_dataclass(item) else set()
    names |= {n for n in dir(kind) if isinstance(getattr(kind, n), property | cached_property)}
    return sorted(name for name in names | set(vars(item)) if not name.startswith("_"))


def plain(item):
    """Any value as JSON holds it. A long array keeps its shape, its kind and some entries."""
    if sparse.issparse(item):
        return {"sparse": plain(item.toarray())}
    if isinstance(item, np.ndarray):
        some = item.ravel()[:: max(item.size // 7, 1)].tolist()
        return {"shape": list(item.shape), "kind": item.dtype.kind, "some": plain(some)}
    if isinstance(item, list | tuple):
        return [plain(each) for each in item]
    if isinstance(item, np.generic):
        return item.item()
    if isinstance(item, bool | int | float | str | None):
        return item
    if not type(item).__module__.startswith("reservelib"):
        return "function" if callable(item) else "foreign"
    found = {name: plain(getattr(item, name)) for name in attributes(item)}
    if hasattr(item, "to_frame"):
        frame = item.to_frame()
        found["to_frame()"] = {
            name: plain(frame[name].tolist()[:: 1 + len(frame) // 7]) for name in frame
        }
        found["columns"] = list(frame)
    return found


KERNEL, DRIFT = kernels.Laplace(4), kernels.Gaussian(4).shifted(1)
PATCH, NETWORK = rl.Patch(14), rl.PeriodicNetwork(9, 25)
COAST = rl.Coast(
    np.tile([1, 1, 0.5, 1, 0, 1], 10),
    np.repeat([0, 1, 0.5, 0, 1, 0], [6, 20, 2, 22, 3, 7]),
    0.5,
    start=3,
)
RING = rl.uniform_network(9, 25, cells=50)
LINKS = rl.Connectivity(
    [[0.6, 0.3, 0.01, 0], [0, 0.3, 0, 0], [0, 0, 0.1, 0], [0.1, 0, 0, 0.33]],
    "source",
    ["=source", "fed", "007", "upstream"],
)
SITES = rl.Sites(1, [1, 1, 0.5, 1], ["=source", "007", "upstream", "fed"])
LAW = rl.Offspring([0.1, 0.3, 0.6])
YEARS = rl.Environments([LAW, rl.Offspring.poisson(2)], [0.4, 0.6])
CYCLE = rl.LifeCycle(
    [[0, 0.9], [0.8, 0.7]], [[False, True], [False, False]], lambda n: [[1, 1 - n[1]], [1, 1]]
)
TWO_WAYS = rl.LifeCycle([[0, 0.9], [0.8, 0.7]], [[False, True], [False, kernels.Laplace(1)]])
MAP, FISH, PAIR = growth.BevertonHolt(2, 3), rl.LifeHistory(), rl.TwoReserves(0.1, 5, 0.1)
ALLEE = recruitment.Custom(lambda s: s**2 / (0.15**2 + s**2))
PLACES = {
    "patch": (KERNEL, PATCH, [0, 6.5]),
    "network": (DRIFT, NETWORK, [1, 27]),
    "coast": (DRIFT, COAST, [7, 12.2]),
    "ring": (KERNEL, RING, [0, 26]),
    "sites": (LINKS, SITES, ["fed", "=source"]),
}
KERNELS = [
    KERNEL,
    DRIFT,
    kernels.LogNormal(4, 1),
    kernels.FiniteRadius(9),
    kernels.DoubleWeibull(4, 2),
    kernels.DoubleGamma(4, 2),
    kernels.Cauchy(4),
    kernels.FatTailed(4),
    kernels.AsymmetricLaplace(1, 9, 1),
    kernels.AsymmetricFatTailed(1, 4, 1),
    kernels.from_scipy(stats.logistic(0.5, 2)),
]


def _kernel(k):
    return [k, k.pdf([1, 3]), k.cdf(2), k.mgf(0.01), k.sample(3, 1), rl.critical_length(k, 2)]


def _deterministic(dispersal, habitat, where):
    profiles = [
        rl.dominant_mode(dispersal, habitat),
        rl.simulate_density(dispersal, habitat, MAP, 3),
        rl.simulate_density(dispersal, habitat, CYCLE, 3, initial=[0.1, 0.2]),
        rl.steady_state(dispersal, habitat, MAP),
        rl.steady_state(dispersal, habitat, CYCLE),
        rl.steady_state(dispersal, habitat, growth.Ricker(3.5)),
        rl.steady_state(dispersal, habitat, growth.Logistic(1.05)),
    ]
    return [
        [rl.retention(dispersal, habitat, order) for order in (None, 1, 2, 3)],
        [rl.growth_rate(dispersal, habitat, each) for each in (1.5, MAP, CYCLE, LAW, YEARS)],
        rl.dispersal_success(dispersal, habitat, where),
        rl.redistribution(dispersal, habitat, where[0]),
        [[profile, profile.at(where)] for profile in profiles],
    ]


def _chance(dispersal, habitat, where):
    law = rl.Offspring.poisson(2)
    return [
        [rl.extinction_probability(dispersal, habitat, law, n) for n in (1, 3, where)],
        rl.extinction_probability(dispersal, habitat, law, 2, 10, order=2),
        rl.extinction_probability(dispersal, habitat, YEARS, 2, 10, rng=1),
        rl.simulate_individuals(dispersal, habitat, law, 2, 6, 40, rng=1),
        rl.simulate_individuals(dispersal, habitat, YEARS, where, 6, 40, rng=1),
        rl.simulate_population(dispersal, habitat, YEARS, 3, 6, 40, rng=1),
    ]


def _fished(dispersal, coast, _):
    result = rl.dispersal_per_recruit(dispersal, coast, 0.1)
    smooth = rl.dispersal_per_recruit(dispersal, coast, 0.1, recruitment.BevertonHolt(0.35), True)
    return [
        [result, result.iterates(2), len(result.reserves)],
        [smooth.recruitment, smooth.outcome, smooth.reserves.saturated],
        rl.dispersal_per_recruit(dispersal, coast, 0.1, ALLEE, initial=0.5).recruitment,
        rl.simulate_ages(dispersal, coast, 0.1, 8),
    ]


def _outcomes():
    cases = [(2.2, 9, 0), (1.1, 9, 0), (0.7, 9, 0), (2.2, 3, 0.2)]
    return [
        rl.dispersal_per_recruit(kernels.Laplace(a), rl.uniform_network(1, p, cells=90), f).outcome
        for a, p, f in cases
    ]


SAMPLES = {
    **{f"kernel {k!r}": lambda k=k: _kernel(k) for k in KERNELS},
    **{f"deterministic {n}": lambda c=c: _deterministic(*c) for n, c in PLACES.items()},
    **{f"chance {n}": lambda c=c: _chance(*c) for n, c in PLACES.items()},
    **{f"fished {n}": lambda c=c: _fished(*c) for n, c in list(PLACES.items())[2:]},
    "descriptions": lambda: [PATCH, NETWORK, COAST, SITES, LINKS, LAW, YEARS, CYCLE, FISH, PAIR],
    "plans": lambda: [
        COAST.with_reserve(0.5),
        SITES.with_reserve([0, 1, 0, 0]),
        rl.single_reserve(10, 7),
        rl.uniform_network(3, 10),
        rl.random_network(400, 0.2, rng=1),
    ],
    "maps": lambda: [
        [f, f(0.3), f.slope([0.3, 2])] for f in (MAP, growth.Logistic(2.5), growth.Ricker(1))
    ],
    "curves": lambda: [
        [f, f([0.1, 2])]
        for f in (recruitment.HockeyStick(0.3), recruitment.BevertonHolt(0.3), ALLEE)
    ],
    "per recruit": lambda: [
        FISH.eggs_per_recruit(),
        FISH.fnepr([0.1, 1]),
        FISH.fishing_rate([0, 0.2, 1]),
        FISH.yield_per_recruit(0.3),
        LAW.generating_function(0.5),
    ],
    "two reserves": lambda: [
        PAIR.optimal_spacing(),
        PAIR.survival(3),
        PAIR.expected_lifetime([3, 9]),
        PAIR.transition_matrix(3),
        PAIR.quasi_stationary_distribution(3),
    ],
    "thresholds": lambda: [
        [
            rl.critical_length(DRIFT, each, order)
            for each in (0.9, 2, TWO_WAYS)
            for order in (None, 2)
        ],
        [rl.critical_width(KERNEL, each, 30) for each in (1.5, CYCLE)],
        [rl.growth_rate(DRIFT, habitat, TWO_WAYS) for habitat in (PATCH, COAST)],
        [rl.spreading_speeds(DRIFT, each) for each in (1.5, CYCLE)],
        [rl.length_for_risk(KERNEL, LAW, 10, 0.1, horizon) for horizon in (None, 30)],
    ],
    "outcomes": _outcomes,
    "statuses": lambda: rl.dispersal_per_recruit(LINKS, rl.Sites(1, 1, LINKS.ids), 0).reserves,
    "site values": lambda: rl.site_values(LINKS, SITES, 0.2),
    "random networks": lambda: rl.assess_random_networks(
        kernels.Laplace(10), 200, 0.2, 0.1, networks=3, rng=1
    ),
    "choice": lambda: [
        rl.choose_reserves(LINKS, SITES, 0.1, 3, [1, 2, 1, 1], goal, locked_out=["007"])
        for goal in ("growth_rate", "recruitment", "yield")
    ],
    "files": lambda: [
        rl.example_coast(),
        rl.read_sites(rl.example_path("sites.csv")),
        rl.read_connectivity(rl.example_path("connectivity.csv")),
    ],
}


if __name__ == "__main__":
    record = {
        "signatures": {name: signature(item) for name, item in public()},
        "samples": {name: plain(sample()) for name, sample in SAMPLES.items()},
    }
    lines = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    Path(sys.argv[1]).write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")
