"""What a projection may not ask of its source, and the limits of its size."""

from leadline.population.references import Steady
from leadline.population.stock import Stock
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.rules import HarvestRule
from leadline.studies.assessment.projection.watching import WatchedIndex, WatchedStock
from leadline.studies.assessment.source import Source

MOST_LEVEL_YEARS = 30_000
MOST_COUNTS = 50_000_000
"""Replicates × levels × years × events: what the client holds of one strategy in one scenario."""
MOST_KEPT = 20_000_000
"""Levels × years × trials: what the client holds of one replicate's kept trials."""
MOST_TRACED, MOST_BINNED = 5_000_000, 1_000
"""For summaries of every trial."""


def check_projection(
    scenario: AssessmentScenario, name: str, projection: Projection, source: Source
) -> None:
    _check_rule(scenario, name, projection.rule, source)
    _check_measures(scenario, name, projection, source.stock)
    _check_size(scenario, name, projection, source.replicates)


def _check_rule(scenario: AssessmentScenario, name: str, rule: HarvestRule, source: Source) -> None:
    if not source.shares[rule.binds(len(source.shares))].any():
        cause = "this leaves the strategy no fleet with a share of the catch"
        raise scenario.error(f"strategies.{name}.fixed_fleets", cause)
    index = rule.watches
    if isinstance(index, WatchedIndex) and rule.reviews and not index.slopes[rule.reviews].any():
        cause = f"no review has two values of the index in the {index.span} years before it"
        raise scenario.error(f"strategies.{name}.trend_years", cause)


def _check_measures(
    scenario: AssessmentScenario, name: str, projection: Projection, stock: Stock
) -> None:
    """Refuse to count from what the source does not have."""
    if not stock.has_equilibrium:
        rule = projection.rule
        rates = [it.of for it in (rule.unit, *rule.fixed_fleets.values()) if it.quantity != "catch"]
        for of in projection.references():
            if isinstance(of, Steady) and (isinstance(of.fishing, str) or of not in rates):
                cause = "its recruitment has no equilibrium, so there is no unfished stock or MSY"
                raise scenario.error("source.file", f"{cause} to count from. Give tonnes.")
    measures = {"events": [(it.quantity, it.of) for it in projection.criteria.comparisons()]}
    if isinstance(watched := projection.rule.watches, WatchedStock):
        measures[f"strategies.{name}.quantity"] = [(watched.quantity, watched.relative_to)]
    for key, pairs in measures.items():
        if ("mature_biomass", None) in pairs and not stock.has_mature_biomass:
            cause = 'the source has no mature biomass in tonnes. Use quantity = "spawning_output".'
            raise scenario.error(key, cause)
        if ("spawning_output", None) in pairs and not stock.has_depletion:
            cause = 'for AGEPRO\'s spawning biomass in tonnes, use quantity = "mature_biomass"'
            raise scenario.error(key, cause)


def _check_size(
    scenario: AssessmentScenario, name: str, projection: Projection, replicates: int
) -> None:
    cells = len(projection.levels) * len(projection.years)
    counts = cells * len(projection.criteria.names) * replicates
    traced = cells * projection.trials * bool(projection.census)
    binned = cells * bool(projection.census)
    kept = cells * projection.trials * projection.keep_trials
    for key, what, size, most in (
        (f"strategies.{name}.levels", "levels × years", cells, MOST_LEVEL_YEARS),
        (f"strategies.{name}.levels", "replicates × levels × years × events", counts, MOST_COUNTS),
        ("projection.keep_trials", "levels × years × trials", kept, MOST_KEPT),
        ("projection.percentiles", "levels × years × trials", traced, MOST_TRACED),
        ("projection.percentiles", "levels × years", binned, MOST_BINNED),
        ("projection.percentiles", "replicates × levels × years", binned * replicates, MOST_TRACED),
    ):
        if size > most:
            cause = f"{what} comes to {size:,}, and the limit is {most:,}. Use fewer of one."
            raise scenario.error(key, cause)
