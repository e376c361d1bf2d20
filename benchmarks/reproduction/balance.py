"""Morales-Castaneda et al. (2020), Tables 4-10: mean ranks, with the printed ones in brackets."""

import numpy as np
from scipy.stats import spearmanr
from tables import Table

import skswarm
from reproduction.trials import (
    beside,
    final_costs,
    mean_ranks,
    suite_instances,
)

RUNS, DIMS = 30, (30,)
BUDGET = 50_000
GROUPS = {
    "Multimodal": slice(0, 24),
    "Unimodal": slice(24, 29),
    "Hybrid": slice(29, 33),
    "Shifted": slice(33, 42),
}

# As Table 2 sets them. What it leaves open follows each method's authors.
METHODS = {
    "ABC": skswarm.BeeColony(62, limit=100, updating="immediate"),
    "BA": skswarm.Bat(
        50,
        frequency=(0, 2),
        loudness=1,
        loudness_decay=0.9,
        pulse_rate=0.5,
        pulse_growth=0.9,
        local_step=0.001,
        updating="immediate",
    ),
    "CMA-ES": skswarm.CMAES(50, step_size=0.3, covariance="full", restarts=0),
    "CSA": skswarm.CrowSearch(50, awareness=0.1, flight_length=2),
    "DE": skswarm.DifferentialEvolution(
        50,
        strategy="rand1bin",
        mutation=0.75,
        recombination=0.2,
        updating="deferred",
        boundary="midpoint",
    ),
    "FA": skswarm.Firefly(
        50, attraction=1, least_attraction=0.2, absorption=1, randomness=1, randomness_decay=0.98
    ),
    "GWO": skswarm.GreyWolf(30),
    "MFO": skswarm.MothFlame(50, spiral=1),
    "PSO": skswarm.PSO(
        50,
        inertia=(0.9, 0.2),
        cognitive=2,
        social=2,
        topology="global",
        velocity_limit=None,
        boundary="clip",
    ),
    "SSO": skswarm.SocialSpider(50, female_share=(0.65, 0.9), noise=1),
    "TLBO": skswarm.TLBO(50, updating="immediate"),
    "WOA": skswarm.Whale(30, spiral=1),
}
PRINTED_RANKS = {
    "ABC": (11.33, 11.2, 12, 11.44),
    "BA": (8.92, 8.2, 9, 7.44),
    "CMA-ES": (3.58, 4.6, 4.5, 1.89),
    "CSA": (10.96, 11.8, 10.25, 11.56),
    "DE": (4.69, 4.8, 5.5, 3.78),
    "FA": (6.15, 7.2, 6.5, 4.56),
    "GWO": (4.46, 2, 2.63, 6.78),
    "MFO": (7.46, 8, 8.5, 8.67),
    "PSO": (7.31, 8.8, 9.25, 9),
    "SSO": (6.04, 7.4, 5.5, 5.44),
    "TLBO": (3.48, 3, 2.13, 2.44),
    "WOA": (3.63, 1, 2.25, 5),
}
# The paper's results for these two are close to those of blind sampling.
DOUBTFUL = ("ABC", "CSA")


def report(dim, effort):
    means = np.array(
        [
            [final_costs(m, instances, effort, maxfev=BUDGET).mean() for m in METHODS.values()]
            for instances in suite_instances("balance", dim, effort)
        ]
    )
    ours = np.transpose([mean_ranks(means[group]) for group in GROUPS.values()])
    theirs = np.array([PRINTED_RANKS[name] for name in METHODS])
    table = Table("balance", "Method", *GROUPS)
    for name, *rows in zip(METHODS, ours, theirs, strict=True):
        table.row(name, *map(beside, *rows))
    sound = ~np.isin(list(METHODS), DOUBTFUL)
    agreement = (spearmanr(a, b)[0] for a, b in zip(ours[sound].T, theirs[sound].T, strict=True))
    label = f"Rank correlation, without {' and '.join(DOUBTFUL)}"
    table.row(label, *(f"{value:.2f}" for value in agreement))
