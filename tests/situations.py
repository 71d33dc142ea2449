"""Experiments with a known answer, built from traits that combine freely."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import genemodes as gm


@dataclass(frozen=True)
class Traits:
    """Sizes of noise are in units of a gene's own standard deviation, which is about 0.25."""

    times: tuple = (0, 4, 8, 12, 16, 20)
    replicates: int = 3
    arms: int = 1  # with two, only the second has the planted change
    # "followed" over time, "paired" across the arms, or killed at one time and "rerun"
    subjects: str | None = None
    runs: int = 1  # of each sample
    white: float = 1.0
    level: float = 0.0  # of a subject
    slope: float = 0.0
    wander: float = 0.0
    memory: float = 0.6  # of the wander, from one time to the next
    unlike: float = 0.0  # the standard deviation of the log of each gene's share in those
    jitter: float = 0.0  # each visit is up to this much later
    slip: int = 0  # each visit misses its day by up to this, either way
    tails: float | None = None  # the degrees of freedom of white noise that is Student's t
    noisy_last: float = 1.0
    copied: float = 0.0  # the correlation of two replicates' noise at the first time
    hidden: tuple = ()  # how many of each time's samples are in an undeclared batch
    noisy_arm: int = 0  # the last arm has only this many replicates, and some genes are noisy in it
    quality: float | None = None  # its correlation with time; it moves three genes in ten
    baseline: bool = False
    gaps: float = 0.0
    limit: bool = False  # low values go undetected, and 50 genes are absent until halfway
    dispersion: float | None = None  # makes the values counts
    depth_falls: float = 1.0  # in the last arm
    lower: float = 1.0  # a tenth of the genes are this many times lower in the last arm
    common: tuple = (0.0, 0.0)  # the share of genes with a course in all arms, and its size
    by: bool = False  # a second factor; the planted change is then in one level only
    wave: str | None = None  # plants a 24 h wave of this form, and not a bump
    halves: int = 0  # further genes with a 12 h wave only
    share: float = 0.1
    size: float = 1.0
    genes: int = 1500

    def but(self, **changes):
        return replace(self, **changes)


_EIGHT, _FOLLOWED = tuple(range(0, 32, 4)), Traits(subjects="followed")
_SLOPES = _FOLLOWED.but(replicates=6, level=1, slope=1)
_CULTURES = _FOLLOWED.but(times=_EIGHT, white=0, wander=1)
_COUNTS = Traits(arms=2, dispersion=0.04)
SITUATIONS = {
    "technical replicates": Traits(subjects="rerun", replicates=2, runs=2, level=1, white=0.5),
    "subjects' own slopes": _SLOPES,
    "the same, two arms": _SLOPES.but(arms=2),
    "wandering cultures": _CULTURES,
    "wandering cultures, two arms": _CULTURES.but(arms=2),
    "paired conditions": Traits(subjects="paired", arms=2, level=2, size=1.5),
    "a noisy last time": Traits(noisy_last=2.5),
    "a covariate": Traits(replicates=4, quality=0.6),
    "a shared baseline": Traits(times=(0, 2, 6, 24), arms=2, baseline=True),
    "irregular visits": _FOLLOWED.but(
        times=(0, 50, 100, 150),
        jitter=50,
        replicates=15,
        arms=2,
        level=2,
        size=0.7,
        common=(0.3, 2),
    ),
    "gaps": Traits(gaps=0.2),
    "switched on": Traits(limit=True, size=1.5),
    "falling depth": _COUNTS.but(depth_falls=10, size=1.5),
    "low in one condition": _COUNTS.but(lower=30, share=0, common=(0.5, 3)),
    "an interaction": Traits(arms=2, by=True, size=1.5),
    "12 h genes": Traits(
        times=tuple(range(0, 48, 2)), replicates=1, wave="cosine", halves=45, share=0.2
    ),
    **{
        f"one cycle, {wave}": Traits(wave=wave, share=0.2)
        for wave in ("cosine", "sawtooth", "peaked", "on a trend")
    },
}
# Each of these can talk a model that learns its noise freely into false confidence.
TRAPS = {
    "missed visits": _FOLLOWED.but(
        times=(10, 30, 52), replicates=5, arms=2, slip=2, tails=3, level=1.7, size=2.5
    ),
    "a copied sample": Traits(times=_EIGHT, replicates=4, copied=1),
    "two samples alike at 0.9": Traits(times=_EIGHT, replicates=4, copied=0.9),
    "two samples alike at 0.7": Traits(times=_EIGHT, replicates=4, copied=0.7),
    "a hidden batch": Traits(replicates=4, hidden=(0, 1, 1, 3, 3, 4)),
    "a noisy small arm": Traits(arms=2, replicates=5, noisy_arm=2, size=1.5),
    "three times of counts": _COUNTS.but(times=(0, 4, 8), replicates=1, share=0),
}


@dataclass(frozen=True)
class Experiment:
    traits: Traits
    table: pd.DataFrame
    sheet: pd.DataFrame
    options: dict
    truth: pd.Series
    means: pd.DataFrame  # the true log2 values, without any noise

    def course(self):
        return gm.read(self.table, self.sheet, **self.options)

    def result(self):
        if self.traits.arms > 1:
            return gm.compare(self.course(), "a", by="strain" if self.traits.by else None, rank=1)
        return gm.fit(self.course(), 2, period=24 if self.traits.wave else None)

    def q_values(self):
        result = self.result()
        if self.traits.arms > 1:
            return result.genes["q_interaction" if self.traits.by else "q_shape"]
        return gm.gene_tests(result)["q_rhythm" if self.traits.wave else "q_change"]


def _sheet(traits, rng):
    axes = {
        "arm": range(traits.arms),
        "strain": range(1 + traits.by),
        "replicate": range(traits.replicates),
        "visit": range(len(traits.times)),
        "run": range(traits.runs),
    }
    sheet = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    if traits.baseline:
        sheet = sheet[(sheet["visit"] > 0) | (sheet["arm"] == 0)].reset_index(drop=True)
    if traits.noisy_arm:
        kept = (sheet["arm"] == 0) | (sheet["replicate"] < traits.noisy_arm)
        sheet = sheet[kept].reset_index(drop=True)
    sheet["time"] = np.array(traits.times, dtype=float)[sheet["visit"]]
    if traits.jitter:
        visits = sheet.groupby(["arm", "strain", "replicate", "visit"]).ngroup()
        sheet["time"] += rng.uniform(0, traits.jitter, visits.max() + 1).round()[visits]
    if traits.slip:
        sheet["time"] += rng.integers(-traits.slip, traits.slip + 1, len(sheet))
    owners = {"followed": ["arm"], "paired": ["visit"]}.get(traits.subjects, ["arm", "visit"])
    return sheet.assign(subject=sheet.groupby([*owners, "strain", "replicate"]).ngroup())


def _noise(traits, sheet, rng):
    def draws(count):
        return rng.normal(size=(traits.genes, count))

    def share():
        return np.exp(traits.unlike * draws(1))

    who, count = sheet["subject"].to_numpy(), sheet["subject"].max() + 1
    place = np.interp(sheet["time"], [sheet["time"].min(), sheet["time"].max()], [-1, 1])
    steps = np.arange(len(traits.times))
    lasting = np.linalg.cholesky(traits.memory ** np.abs(steps[:, None] - steps))
    wander = draws(count * len(steps)).reshape(traits.genes, count, -1) @ lasting.T
    course = traits.slope * draws(count)[:, who] * place
    course += traits.wander * wander[:, who, sheet["visit"]]
    last = np.where(sheet["visit"] == steps[-1], traits.noisy_last, 1)
    white = traits.white * last * draws(len(sheet)) * (traits.dispersion is None)
    if traits.tails:
        white = rng.standard_t(traits.tails, white.shape)
    if traits.copied:
        first, second = np.flatnonzero(sheet["visit"] == 0)[:2]
        white[:, second] *= np.sqrt(1 - traits.copied**2)
        white[:, second] += traits.copied * white[:, first]
    if traits.noisy_arm:
        white *= 1 + 1.5 * (rng.random((traits.genes, 1)) < 0.3) * sheet["arm"].to_numpy()
    own_noise = white + share() * traits.level * draws(count)[:, who] + share() * course
    return own_noise * 0.25 * np.sqrt(6 / rng.chisquare(6, (traits.genes, 1)))


def _bumps(traits, times, rng):
    place = np.log1p(times) if traits.baseline else times
    place = (place - place.min()) / np.ptp(place)
    peaks, signs = rng.uniform(0.2, 1, (traits.genes, 1)), rng.choice([-1, 1], (traits.genes, 1))
    return signs * np.exp(-(((place - peaks) / 0.3) ** 2))


def _waves(traits, times, rng):
    angles = 2 * np.pi * (times / 24 - rng.random((traits.genes, 1)))
    sizes = rng.lognormal(np.log(0.5), 0.5, (traits.genes, 1))
    trends = rng.normal(0, 2, (traits.genes, 1)) * (times - times.mean()) / np.ptp(times)
    forms = {
        "cosine": np.cos(angles),
        "sawtooth": 1 - angles / np.pi % 2,
        "peaked": 2 * np.exp(3 * np.cos(angles) - 3),
        "on a trend": np.cos(angles) + trends,
    }
    return sizes * forms[traits.wave], sizes * np.cos(2 * angles)


def _means(traits, sheet, truth, rng):
    times, numbers = sheet["time"].to_numpy(), np.arange(traits.genes)[:, None]
    last, mutant = (sheet["arm"] == traits.arms - 1).to_numpy(), sheet["strain"].to_numpy()

    def some(share):
        return rng.random((traits.genes, 1)) < share

    means = traits.common[1] * some(traits.common[0]) * _bumps(traits, times, rng)
    means -= np.log2(traits.lower) * some(0.1) * last
    if traits.wave:
        whole, half = _waves(traits, times, rng)
        return means + truth[:, None] * whole + (numbers >= traits.genes - traits.halves) * half
    if traits.by:  # each factor also has courses of its own
        means += some(0.3) * _bumps(traits, times, rng) * last
        means += some(0.3) * _bumps(traits, times, rng) * mutant
    planted = traits.size * truth[:, None] * _bumps(traits, times, rng)
    return means + planted * last * (mutant if traits.by else 1)


def experiment(traits, seed=0):
    rng = np.random.default_rng(seed)
    sheet, truth = _sheet(traits, rng), np.arange(traits.genes) < traits.share * traits.genes
    times, shape = sheet["time"].to_numpy(), (traits.genes, 1)
    means = _means(traits, sheet, truth, rng)
    counted = traits.dispersion is not None
    means += rng.normal(5, 2.8, shape) if counted else rng.normal(23, 2, shape)
    if traits.limit:
        means[-50:], truth[-50:] = 24 - 8 * (times < np.median(times)), True
    values = means + _noise(traits, sheet, rng)
    shown = {"sample": [f"S{number}" for number in range(len(sheet))], "time": times}
    options = {"scale": "counts" if counted else "log"}
    if traits.quality is not None:
        trend = (times - times.mean()) / times.std()
        quality = traits.quality * trend + np.sqrt(1 - traits.quality**2) * rng.normal(
            size=len(times)
        )
        values += (rng.random(shape) < 0.3) * rng.normal(0, 0.3, shape) * quality
        shown["RIN"], options["covariates"] = (8 - 0.7 * quality).round(2), ["RIN"]
    if traits.hidden:
        batch = sheet["replicate"].to_numpy() < np.array(traits.hidden)[sheet["visit"]]
        values += (rng.random(shape) < 0.4) * rng.normal(0, 0.5, shape) * batch
    if counted:
        fall = traits.depth_falls ** (-times / times.max() * (sheet["arm"] == traits.arms - 1))
        expected = 2**values * fall.to_numpy() * rng.lognormal(0, 0.1, len(times))
        values = rng.poisson(rng.gamma(1 / traits.dispersion, expected * traits.dispersion)) * 1.0
    values[rng.random(values.shape) < rng.uniform(0, 2 * traits.gaps, shape)] = np.nan
    if traits.limit:
        values[values < rng.logistic(21, 0.5, values.shape)] = np.nan
    if traits.arms > 1:
        shown["arm"], options["group"] = np.array(["a", "b"], dtype=object)[sheet["arm"]], "arm"
    if traits.baseline:
        shown["arm"][sheet["visit"] == 0], options["baseline"] = "before", "before"
    if traits.by:
        shown["strain"] = np.array(["wt", "ko"])[sheet["strain"]]
        options["covariates"] = [*options.get("covariates", []), "strain"]
    if traits.subjects:
        shown["subject"] = [f"p{number}" for number in sheet["subject"]]
    genes = [f"g{number}" for number in range(traits.genes)]
    table, true = (pd.DataFrame(table, genes, shown["sample"]) for table in (values, means))
    return Experiment(traits, table, pd.DataFrame(shown), options, pd.Series(truth, genes), true)


def shut_off(seed=0, genes=1500):
    """Every transcript decays, and libraries have one depth. 50 spike-ins stay as they are."""
    rng, times = np.random.default_rng(seed), np.repeat([0, 0.5, 1, 2, 4, 6, 8], 3)
    spiked = np.arange(genes)[:, None] >= genes - 50
    half_lives = np.where(spiked, np.inf, rng.lognormal(np.log(2), 0.6, (genes, 1)))
    amounts = 2 ** (rng.normal(8, 1.5, (genes, 1)) - times / half_lives) * np.where(spiked, 0.1, 1)
    counts = rng.poisson(rng.gamma(100, amounts / amounts.sum(axis=0) * genes * 5))
    names = [f"ERCC-{row:05d}" if spiked[row] else f"g{row}" for row in range(genes)]
    return pd.DataFrame(counts, names, [f"{time}h_rep{n % 3}" for n, time in enumerate(times)])


def cascade(seed=0, genes=1500):
    """Three genes in ten pulse once, each at its own time. Nothing cycles."""
    rng, times = np.random.default_rng(seed), np.repeat(np.arange(0, 24, 2), 2)
    pulses = np.exp(-(((times / 22 - rng.uniform(0.25, 0.75, (genes, 1))) / 0.25) ** 2))
    sizes = rng.normal(0, 1.5, (genes, 1)) * (np.arange(genes)[:, None] < 0.3 * genes)
    return gm.TimeCourse(rng.normal(sizes * pulses, 0.25), times, unit="h")


def coverage(made):
    """The share of true fold changes that lie within 1.645 standard errors, and of planted ones."""
    table, sheet = gm.fold_changes(made.result()), made.sheet
    arms = sheet["arm"] if made.traits.arms > 1 else pd.Series("", sheet.index)
    true = made.means.T.groupby([arms.to_numpy(), sheet["time"].to_numpy()]).mean()
    change = true.loc["b"] - true.loc["a"] if made.traits.arms > 1 else true.loc[""] - true.iloc[0]
    expected = change.stack().reindex(zip(table["time"], table["gene"], strict=True)).to_numpy()
    missed = ((table["log2_fold_change"] - expected) / table["se"]).abs().dropna()
    return (missed < 1.645).mean(), (
        missed[made.truth[table["gene"]].to_numpy()[missed.index]] < 1.645
    ).mean()


def cohort(seed, people, visits=3, genes=500):
    """Visits fall on any day, and people keep their own levels. Two genes in five have a course."""
    rng, who = np.random.default_rng(seed), np.repeat(np.arange(people), visits)
    days = np.round(50 * (np.tile(np.arange(visits), people) + rng.random(len(who))), 1)
    moving = rng.normal(0, 0.5, (genes, 1)) * (rng.random((genes, 1)) < 0.4)
    values = moving * np.sin(days / 50 + rng.uniform(0, 7, (genes, 1)))
    values += rng.normal(8, 0.5, (genes, people))[:, who] + 0.2 * rng.standard_t(5, values.shape)
    return values, days, who


def cohort_forecasts(seed, people=10, others=5):
    """Others' later visits, from their first: the error over no change's, and the share covered."""
    values, days, who = cohort(seed, people + others)
    seen = who < people
    model, errors, covered = (
        gm.fit(gm.TimeCourse(values[:, seen], days[seen], subjects=who[seen]), 1),
        0,
        [],
    )
    for person in range(people, people + others):
        visits, when = values[:, who == person], days[who == person]
        start = pd.Series(visits[:, 0], model.course.genes)
        found = model.forecast(start, when[1:] - when[0], time=when[0], level=0.9)
        guesses = found.estimate.to_numpy(), visits[:, :1]
        errors += np.array([np.sum((guess - visits[:, 1:]) ** 2) for guess in guesses])
        covered.append(np.mean((found.low <= visits[:, 1:]) & (visits[:, 1:] <= found.high)))
    return errors[0] / errors[1], np.mean(covered)
