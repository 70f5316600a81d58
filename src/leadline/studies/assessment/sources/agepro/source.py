"""An AGEPRO input file as a source of operating models: one for each of its bootstraps."""

from functools import partial

import numpy as np

from leadline.core.formatting import counted, listing
from leadline.core.identity import digest
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.agepro import build
from leadline.studies.assessment.sources.agepro.input_file import InputFile
from leadline.studies.assessment.sources.agepro.lines import Blame
from leadline.studies.assessment.sources.agepro.reading import read_input
from leadline.studies.assessment.sources.imported import ImportedSource, Maker
from leadline.tables import Tables

_MOST_MB = 200
"""Of a file that the input names."""


def open_input(
    tables: Tables, file: str, blocks: dict[str, str], blame: Blame | None = None
) -> InputFile:
    beside = partial(tables.named_in, file, most_mb=_MOST_MB)
    read = partial(read_input, file, tables.files[file], beside, blocks, blame)
    return tables.once(("agepro", file, *blocks.items()), read)


class AgeproSource(ImportedSource):
    def __init__(self, scenario: AssessmentScenario, tables: Tables) -> None:
        super().__init__(scenario)
        self.refuse_keys("an AGEPRO file", "source.blocks")
        self.given = given = open_input(
            tables,
            self.keys.files[0],
            self.keys.blocks,
            lambda block, cause: scenario.error(f"source.blocks.{block}", cause),
        )
        self.stock = build.build_stock(given, self.keys.multiply.natural_mortality)
        self.check_rates()
        last = given.years[0] - 1
        self.fishery = Fishery(
            np.array([last]), np.zeros((given.fleets, 1)), (str(last),), is_known=False
        )
        self.shares = self.stated_shares(build.last_catches(given, self.stock))
        self.harvest = build.build_harvest(given)
        self.known_until = given.recruitment_ends and last + given.recruitment_ends
        self.replicates = self.how_many(len(given.numbers), "bootstraps")
        numbers = given.numbers * self.keys.multiply.numbers
        first_harvest = int(given.harvest_codes[0]), given.harvest[0]
        mean = numbers.mean(axis=0, keepdims=True)
        self.best = Maker(build.make_models, (self.stock, mean, *first_harvest))
        self.sample = Maker(build.make_models, (self.stock, numbers, *first_harvest))
        self.identity = digest(self.sample.arguments)
        self.is_uncertain = len(numbers) > 1
        if self.stock.has_equilibrium:
            self.assumptions = (
                "An AGEPRO file has no unfished stock or MSY. Any shown here are equilibria under "
                "its last year's mean recruitment and biology, and are not the agency's reference "
                "points.",
            )

    def notes(self) -> list[str]:
        given = self.given
        models = listing([str(number) for number in given.model_numbers])
        notes = [
            f"{self.keys.files[0]}: AGEPRO input for {given.years[0]} to {given.years[-1]}, with "
            f"ages {given.ages[0]} to {given.ages[-1]}, {counted(given.fleets, 'fleet')}, "
            f"{counted(len(given.numbers), 'bootstrap')} and recruitment by model {models}."
        ]
        rules = {each.rule for each in self.scenario.settings.strategies.values()}
        if given.fleets > 1 and rules - {"as_imported"}:
            notes.append(self.shares_in_words())
        return notes

    def warnings(self) -> list[Finding]:
        return findings_of(self.scenario.name, (), self.given.notes)
