"""Tables of draws as a source of operating models: one for each draw."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.core.formatting import counted, number, percent
from leadline.core.identity import digest
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.fishery import RECENT_YEARS
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.draws import build
from leadline.studies.assessment.sources.draws.at_age import FISH_PER_UNIT, AtAge, read_at_age
from leadline.studies.assessment.sources.draws.history import History, no_history, read_history
from leadline.studies.assessment.sources.draws.recruits import read_recruits
from leadline.studies.assessment.sources.draws.rules import read_rules
from leadline.studies.assessment.sources.draws.slips import Slips
from leadline.studies.assessment.sources.imported import ImportedSource, Maker
from leadline.studies.assessment.stock.life_history import NEGLIGIBLE_SPAWNING
from leadline.tables import Tables

_OF_SOURCE = "sheet decimal encoding where unit at_age recruitment before_spawning history"
_OF_MODEL = (
    "catch_timing recruitment_lag harvest_rate_of max_harvest_rate density_dependence "
    "oldest_compensating_age"
)
_LIMITS = (
    "The draws are taken as independent and equally likely. Each keeps its biology and selectivity "
    "in every projected year, and only its recruitment varies. The estimates are of a stock made "
    "of the draws' medians."
)


class DrawsSource(ImportedSource):
    def __init__(self, scenario: AssessmentScenario, tables: Tables) -> None:
        super().__init__(scenario)
        self._check_keys()
        keys, model = self.keys, scenario.settings.model
        assert keys.unit and keys.recruitment
        files = keys.place, keys.at_age, keys.history, keys.unit
        self.at_age, self.history, identity, medians = tables.once(
            ("draws", *files, model.catch_timing, model.harvest_rate_of), lambda: self._read(tables)
        )
        at_age, self.fishery = self.at_age, self.history.fishery
        self.rules = rules = read_rules(scenario, at_age.classes)
        self.recruits = read_recruits(
            scenario, keys.recruitment, tables, at_age.draws, FISH_PER_UNIT[keys.unit]
        )
        values = self._checked(at_age.values | self.history.values | self.recruits.values)
        self.typical = self._typical(values, medians)
        last_t, counts_pups = self.fishery.catch_t[:, -1], at_age.output_column == "pups"
        self.stock = build.build_stock(rules, self.typical, last_t, at_age.fleets, counts_pups)
        self.check_rates()
        self.shares = self._shares()
        self.residual_years, self.assumptions = self.history.residual_years, (_LIMITS,)
        self.replicates = self.how_many(len(at_age.draws), "draws") * (len(at_age.draws) > 1)
        self.is_uncertain = any(len(each) > 1 for each in values.values())
        self.best = Maker(build.make_models, (self.stock, rules, self.typical, last_t))
        self.sample = Maker(build.make_models, (self.stock, rules, values, last_t))
        self.identity = digest(identity, rules, self.recruits)

    def _check_keys(self) -> None:
        allowed = [f"source.{key}" for key in _OF_SOURCE.split()]
        self.refuse_keys("a table of draws", *allowed, *(f"model.{k}" for k in _OF_MODEL.split()))
        needed = {
            "source.unit": (self.keys.unit, '"fish", "thousands" or "millions"'),
            "source.recruitment": (self.keys.recruitment, "such as { r0 = 5e5, steepness = 0.8 }"),
            "model.catch_timing": (
                "catch_timing" in self.scenario.settings.model.model_fields_set,
                '"continuous" if the model has an F, or else "mid" or "start"',
            ),
        }
        for key, (is_given, advice) in needed.items():
            if not is_given:
                raise self.scenario.error(key, f"a table of draws needs this key: {advice}")

    def _read(self, tables: Tables) -> tuple[AtAge, History, str, Arrays]:
        """With their digest and their medians, which a design's scenarios share."""
        keys, model = self.keys, self.scenario.settings.model
        assert keys.unit
        at_age = read_at_age(keys, tables, model.catch_timing == "continuous")
        history = no_history(at_age)
        if keys.history:
            table, unit = tables.read(keys.history, ["year"]), FISH_PER_UNIT[keys.unit]
            history = read_history(table, at_age, unit, model.harvest_rate_of == "most_fished_age")
        return at_age, history, digest(at_age, history), _medians(at_age.values | history.values)

    def _checked(self, values: Arrays) -> Arrays:
        """Without the spawning of age 0, where those fish would spawn themselves."""
        rules, draws, error = self.rules, self.at_age.draws, self.scenario.error
        if not rules.lag:
            lifetime = build.per_recruit(rules, values, "spawning_output")
            share = (lifetime[:, rules.classes.is_youngest].sum(1) / lifetime.sum(1)).max()
            if share > NEGLIGIBLE_SPAWNING:
                cause = f"fish of age 0 would give {percent(share)} of the spawning output, and so"
                raise error("source.file", f"{cause} spawn themselves. Make them immature.")
            values["spawning_output"] = values["spawning_output"] * ~rules.classes.is_youngest
        if rules.curve == "hockey_stick":
            if self.at_age.output_column == "pups":
                raise error("source.recruitment.curve", "this needs spawning in tonnes, not pups")
            unfished_t = build.unfished(rules, values, "spawning_output") / 1000
            unfished_t, breakpoint_t = np.broadcast_arrays(unfished_t, values["shape"])
            for at in np.flatnonzero(breakpoint_t >= unfished_t):
                cause = (
                    f"in draw {draws[at]}, r0 gives {number(unfished_t[at])} t of spawners without "
                    f"fishing, short of the breakpoint of {number(breakpoint_t[at])} t, so the "
                    "stock could never replace itself. Check their units."
                )
                raise error("source.recruitment", cause)
        return values

    def _typical(self, values: Arrays, medians: Arrays) -> Arrays:
        """Medians. A sum of those falls short, so the numbers are scaled to the median biomass."""
        typical = medians | _medians(
            {n: values[n] for n in (*self.recruits.values, "spawning_output")}
        )
        median_kg, summed_kg = (
            np.median((each["numbers"] * each["mature_weight_kg"]).sum(axis=1))
            for each in (values, typical)
        )
        return typical | {
            "numbers": typical["numbers"] * (median_kg / summed_kg if summed_kg else 1)
        }

    def _shares(self) -> Floats:
        catch_t = self.fishery.catch_t
        if len(catch_t) > 1 and not catch_t.any() and self.keys.shares is None:
            cause = "there are several fleets, and no past catches to split a future one by"
            raise self.scenario.error("source.shares", f"this key is needed: {cause}")
        return self.stated_shares(catch_t[:, catch_t.any(axis=0)][:, -RECENT_YEARS:].sum(axis=1))

    def notes(self) -> list[str]:
        at_age, classes, last_t = self.at_age, self.rules.classes, self.fishery.catch_t[:, -1]
        total_t, mature_t = (
            number(build.today(self.rules, self.typical, last_t, series)[0])
            for series in ("total_biomass_t", "mature_biomass_t")
        )
        unfished_t = number(build.unfished(self.rules, self.typical, "mature_biomass_t")[0])
        notes = [
            f"{self.keys.files[0]}: {counted(len(at_age.draws), 'draw')} at the start of "
            f"{at_age.year}, with ages {classes.first_age} to {classes.age.max()}+"
            f"{', two sexes' * (len(classes.sexes) > 1)} and {counted(len(last_t), 'fleet')}.",
            f"The median stock has {total_t} t, of which {mature_t} t spawn. Unfished, "
            f"{unfished_t} t would.",
        ]
        if self.rules.before.fishing:
            fishing = "the last year's fishing" if self.fishery.is_known else "no fishing"
            notes.append(f"The status in {at_age.year} is that with {fishing} before spawning.")
        if len(last_t) > 1:
            notes.append(self.shares_in_words())
        return notes

    def warnings(self) -> list[Finding]:
        slips = Slips(
            self.scenario.settings,
            self.rules,
            self.at_age,
            self.history,
            self.recruits,
            self.typical,
        )
        return findings_of(self.scenario.name, (), slips.warnings())

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"at_age": pd.concat(self._at_age_rows(), ignore_index=True)}

    def _at_age_rows(self) -> Iterator[pd.DataFrame]:
        typical, classes = {n: each[0] for n, each in self.typical.items()}, self.rules.classes
        mortality = typical["natural_mortality"] * self.keys.multiply.natural_mortality
        series = [("weight_kg", "", typical["weight_kg"]), ("natural_mortality", "", mortality)]
        if self.at_age.output_column != "pups":
            series.append(("spawning_output", "", typical["spawning_output"]))
        gears = zip(self.at_age.fleets, typical["selectivity"], strict=True)
        labels = {"scenario": self.scenario.name, "sex": classes.sex, "age": classes.age}
        for quantity, fleet, values in (*series, *(("selectivity", *gear) for gear in gears)):
            yield pd.DataFrame(labels | {"quantity": quantity, "fleet": fleet, "value": values})


def _medians(values: Arrays) -> Arrays:
    return {name: np.median(each, axis=0, keepdims=True) for name, each in values.items()}
