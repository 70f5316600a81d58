"""A changed study, projected by the kernel and by a plain NumPy version of every rule."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from leadline.population.reference_points import reference_points
from leadline.studies.assessment.projection.design import Outcomes
from leadline.studies.assessment.projection.noise import Draws
from leadline.studies.assessment.projection.work import KEPT, project_piece
from tests.support.projection import EVENTS, Population, case_of, invent_replicates, settled


@dataclass
class Trial:
    changes: dict
    count: int = 3
    fished: bool = True
    events: str = EVENTS
    reshape: Callable = lambda stock: stock
    """Makes the study's stock into one that no study file can describe."""

    def __post_init__(self):
        self.case = case_of(self.changes, self.events)
        self.settings, self.projection = self.case.scenario.settings, self.case.projections["plan"]
        past = self.reshape(self.case.source.stock)
        self.replicates = invent_replicates(self.case, self.count, self.fished, past)
        self.stock = replace(past, gears=past.gears.changing(self.projection.gears))

    def run(self, wanted=None, levels=None, sampled=0):
        wanted, levels = wanted or range(self.count), levels or self.projection.levels
        stock, stored, seed = self.replicates.shared, [self.replicates.arrays()], self.settings.seed
        return project_piece(self.projection, stock, wanted, levels, seed, sampled, stored)

    @cached_property
    def arrays(self):
        return self.run()

    @property
    def outcomes(self):
        return Outcomes.from_arrays(self.arrays)

    @property
    def kept(self):
        """Each quantity as [level, replicate, year, trial]."""
        names = [name.removesuffix("_t") for name in KEPT]
        return dict(zip(names, self.arrays["trials"].transpose(3, 1, 0, 2, 4), strict=True))

    @cached_property
    def plain(self):
        """As `kept`, and the catch `asked` for. It reads the settings, not the projection."""
        runs = [self._plain_level(level) for level in self.projection.levels]
        return {name: np.array([run[name] for run in runs]) for name in runs[0]}

    @cached_property
    def msy(self):
        points = reference_points(
            replace(self.replicates, shared=self.stock), self.case.source.shares
        )
        return {
            "total_biomass": points.total_biomass_at_msy_t,
            "mature_biomass": points.mature_biomass_at_msy_t,
            "spawning_output": points.spawning_output_at_msy,
            "harvest_rate": points.harvest_rate_at_msy,
            "catch": points.msy_t,
        }

    @property
    def rule(self):
        return self.settings.strategies["plan"]

    @cached_property
    def own_shares(self):
        """Of the catch that the rule sets."""
        shares = self.case.source.shares * [
            n not in self.rule.fixed_fleets for n in self.settings.fleets
        ]
        return shares / shares.sum()

    @cached_property
    def today_t(self):
        return self.case.fishery.catch_t[self.own_shares > 0, -1].sum()

    def reference(self, of):
        """Each quantity [replicate, 1] there, and catches and rates [replicate, 1, fleet].

        An equilibrium is found by fishing at its rate for centuries.
        """
        past, shares = self.replicates, self.case.source.shares
        if of in ("current_catch", "last") or isinstance(of, int):
            year = of - 2000 if isinstance(of, int) else len(self.case.fishery.years) - 1
            catch_t = np.tile(self.case.fishery.catch_t[:, year], (self.count, 1, 1))
            names = "total_biomass_t", "mature_biomass_t", "spawning_output"
            found = {n.removesuffix("_t"): getattr(past, n)[:, [year]] for n in names}
            rates = catch_t / past.exploitable_biomass_t[:, None, :, year]
            return found | {"catch": catch_t, "harvest_rate": rates, "gears": past.shared.gears}
        is_shifted = of.startswith("shifted") if isinstance(of, str) else of.shifted
        shift = self.settings.projection.recruitment_shift.multiplier if is_shifted else 1
        if not isinstance(of, str):
            rate = brentq(
                lambda u: self._spawning_potential(u) - of.spawning_potential_ratio, 0, 0.8
            )
        else:
            rate = self.msy["harvest_rate"][:, None] if of == "msy" else 0
        fish = settled(self.stock, past.r0, past.productivity, shares, rate, shift)
        catch_t = (rate / fish.harvest_rate(shares))[..., None] * shares
        fishing = {"catch": catch_t, "harvest_rate": catch_t / fish.exploitable_t()}
        return fish.state() | fishing | {"gears": self.stock.gears}

    def _spawning_potential(self, rate):
        stock, one = replace(self.stock, density_dependence="beverton_holt"), np.ones(1)
        fish = settled(stock, one * 1e6, one, self.case.source.shares, rate)
        return fish.relative(stock.spawning_output).item()

    @cached_property
    def _unit(self):
        """What a level of 1 is, for the fleets that the rule binds."""
        if self.rule.of is None:
            return 1
        there = self.reference(self.rule.of)
        by_fleet = there[self.rule.QUANTITY] * (self.own_shares > 0)
        if self.rule.QUANTITY == "harvest_rate" and self.stock.harvest_rate_of == "most_fished_age":
            return (by_fleet @ there["gears"].selectivity).max(axis=-1)
        return by_fleet.sum(axis=-1)

    @cached_property
    def _trigger_unit(self):
        of = self.rule.relative_to
        return 1 if of == "absolute" else self.reference(of)[self.rule.quantity]

    @cached_property
    def _fixed(self):
        """The fixed fleets' catches and rates, each [replicate, 1, fleet]."""
        fixed = {
            q: np.zeros((self.count, 1, len(self.own_shares))) for q in ("catch", "harvest_rate")
        }
        for name, keys in self.rule.fixed_fleets.items():
            fleet, (quantity, amount) = list(self.settings.fleets).index(name), keys.amount
            unit = self.reference(keys.of)[quantity][..., fleet] if keys.of else 1
            fixed[quantity][..., fleet] = amount * unit
        return fixed

    def _plain_level(self, level):
        replicates, noise = self.replicates, self._noise
        numbers = np.repeat(replicates.numbers[:, None], self.projection.trials, axis=1)
        numbers[..., [sex.start for sex in self.stock.groups()]] *= noise.recruitment[:, 0, :, None]
        parameters = replicates.r0[:, None], replicates.productivity[:, None]
        fish = Population(self.stock, *parameters, numbers)
        observed = self.case.source.indices.observed[0]
        survey = self.case.source.indices.surveys[0]
        fitted = replicates.catchability * replicates.surveyed[:, 0]
        index = list(np.where(np.isnan(observed), fitted, observed).T[..., None])
        recorded = getattr(self.rule, "follows", "") == "recorded"
        gain = 1 + self.settings.indices["cpue"].efficiency_creep * recorded
        index = [value * gain**year for year, value in enumerate(index)]
        was_decided = -len(self.rule.decided_catch_t) < self._step(0) <= 0
        quota = self.rule.decided_catch_t[self._step(0) - 1] if was_decided else self.today_t
        years = []
        for year in range(len(self.projection.years)):
            wanted = self._wanted(level * self._unit, year, quota, fish, index)
            wanted = np.broadcast_to(wanted, numbers.shape[:2])
            quota = self._restrained(wanted, year, quota, fish)
            fish.settle(partial(self._catches, fish, quota))
            rate_set = fish.harvest_rate(quota[..., None] * self.own_shares)
            catch_t = fish.settle(
                partial(self._catches, fish, quota * noise.implementation[:, year])
            )
            expected = replicates.catchability * fish.surveyed(survey, replicates.shared.gears)
            index.append(expected * noise.index[:, year] * gain ** len(index))
            now = fish.state() | {
                "wanted": wanted,
                "catch_set": quota,
                "harvest_rate_set": np.minimum(rate_set, self.stock.max_harvest_rate),
                "asked": catch_t.sum(axis=-1),
                "harvest_rate": fish.harvest_rate(catch_t),
            }
            luck = np.roll(noise.recruitment, -1, axis=1)[:, year]
            years.append(now | {"catch": fish.live_a_year(catch_t, luck)})
        return {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}

    def _catches(self, fish, own_t):
        """By fleet, when the rule's fleets ask for this much."""
        fixed_t = self._fixed["catch"] + self._fixed["harvest_rate"] * fish.exploitable_t()
        return own_t[..., None] * self.own_shares + fixed_t

    def _catch_at(self, rate, fish):
        fish.settle(lambda: self._catches(fish, rate / fish.harvest_rate(self.own_shares)))
        return rate / fish.harvest_rate(self.own_shares)

    def _step(self, year):
        """The rule's years so far, by the calendar. Negative among the decided catches."""
        now = self.projection.years[year]
        return now - (self.rule.first_year or now - year) - len(self.rule.decided_catch_t)

    def _wanted(self, level, year, standing, fish, index):
        rule, step = self.rule, self._step(year)
        if step < 0:
            return rule.decided_catch_t[step]
        match rule.rule:
            case "constant_catch":
                return level
            case "catch_schedule" if rule.multipliers:
                return level * rule.multipliers[min(step, len(rule.multipliers) - 1)]
            case "catch_schedule":
                return standing + (level - standing) / max(rule.phase_in_years - step, 1)
            case "constant_harvest_rate":
                return self._catch_at(level, fish)
            case _ if step % rule.review_interval:
                return standing
            case "hockey_stick":
                share = np.interp(self._seen(year, fish), [rule.limit, rule.trigger], [0, 1])
                return self._catch_at(level * share, fish) * self._noise.biomass[:, year]
            case "index_trend" if self._is_start(year):
                return level
        years = [y for y in range(len(index))[-rule.trend_years :] if self._has_value(2000 + y)]
        if len(years) < 2:
            return standing
        full = fish.numbers[..., 0]
        recent = np.log(np.broadcast_arrays(full, *(index[y] for y in years))[1:])
        slope = np.polyfit(years, recent.reshape(len(recent), -1), 1)[0]
        return standing * (1 + rule.gain * slope.reshape(full.shape))

    def _is_start(self, year):
        """A trend rule's level is its first catch."""
        return self.rule.rule == "index_trend" and self._step(year) == 0

    def _has_value(self, year):
        written = self.settings.indices["cpue"].future_years
        if written is None:
            return True
        if year <= 2009:
            return not np.isnan(self.case.source.indices.observed[0, year - 2000])
        return year in (written if isinstance(written, list) else range(2009, 2999, written.every))

    def _seen(self, year, fish):
        return fish.state()[self.rule.quantity] * self._noise.biomass[:, year] / self._trigger_unit

    def _restrained(self, wanted, year, standing, fish):
        if not hasattr(self.rule, "max_change") or self._step(year) < 0 or self._is_start(year):
            return wanted
        limits, is_free = self.rule.max_change, standing == 0
        rise = cut = limits
        if limits and not isinstance(limits, float):
            rise, cut, is_free = limits.rise, limits.cut, standing <= limits.token_catch_t
            if limits.lifted_below_trigger:
                is_free = is_free | (self._seen(year, fish) < self.rule.trigger)
        allowed = wanted if rise is None else np.minimum(wanted, standing * (1 + rise))
        allowed = allowed if cut is None else np.maximum(allowed, standing * (1 - cut))
        allowed = np.where(is_free, wanted, allowed)
        return np.where(allowed < 0.001, 0, allowed)

    @cached_property
    def _noise(self):
        """Multipliers [replicate, year, trial], made afresh from the standard draws."""
        settings, rule = self.settings.projection, self.settings.strategies["plan"]
        years, replicates = np.array(self.projection.years), self.replicates
        draws = Draws(
            self.settings.seed, replicates.replicate, 0, 1, len(years), settings.trials, np.float64
        )

        def lognormal(z, cv):
            return np.exp(z[:, 0] * np.sqrt(np.log(1 + cv**2))) / np.sqrt(1 + cv**2)

        z, rho = draws.normal("recruitment"), settings.recruitment_autocorrelation
        if past := self.settings.recruitment:
            z[:, 0, 0], rho = replicates.last_deviation[:, None], past.autocorrelation
        elif fitted := self.settings.parameters.recruitment_residuals:
            last, variance = fitted.last_year or 2009, np.log(1 + settings.recruitment_cv**2)
            before = (replicates.recruitment_residuals[:, last - 2000] + variance / 2) / (
                variance**0.5 or 1
            )
            kept = rho ** (2010 - last)
            z[:, 0, 0] = kept * before[:, None] + np.sqrt(1 - kept**2) * z[:, 0, 0]
        for year in range(1, len(years)):
            z[:, :, year] = rho * z[:, :, year - 1] + np.sqrt(1 - rho**2) * z[:, :, year]
        recruitment = lognormal(z, settings.recruitment_cv)
        if past:
            recruitment[:, 0] = 1
        if settings.resample_residuals:
            pools = replicates.recruitment_residuals[:, self.case.source.problem.residual_sigma > 0]
            picks = (draws.uniform("recruitment")[:, 0] * pools.shape[1]).astype(int)
            recruitment = np.exp([pool[pick] for pool, pick in zip(pools, picks, strict=True)])
        if shift := settings.recruitment_shift:
            recruitment[:, years >= (shift.first_year or years[1])] *= shift.multiplier
        error = settings.implementation_error
        overrun = lognormal(draws.normal("implementation"), error.cv or 0)
        overrun *= 1 + (error.uniform or 0) * (2 * draws.uniform("implementation")[:, 0] - 1)
        cv, z = getattr(rule, "observation_cv", None), draws.normal("observation")
        sigma = replicates.index_sigma[:, :, -1:] if cv is None else np.sqrt(np.log(1 + cv**2))
        return SimpleNamespace(
            recruitment=recruitment,
            implementation=overrun * (1 + error.bias),
            biomass=lognormal(z, cv or 0),
            index=np.exp(sigma * z[:, 0]),
        )
