"""From a scenario and its two tables to a checked programme."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.errors import suggestion
from leadline.studies.tagging.keys import TaggingScenario
from leadline.studies.tagging.programme import (
    LEAST_RATE,
    YEAR_DAYS,
    Programme,
    closing_negligible_routes,
    has_principal_power,
    open_routes,
    principal_power,
    unreached_origins,
)
from leadline.tables import Table, Tables

MOST_AREAS = 100
MOST_ROUTES = 1000
MOST_CELLS = 10_000_000
"""Of recaptures in one experiment: steps × areas × areas."""
MOST_ESTIMATES = 100_000_000
"""In one scenario: sizes × experiments × routes, or experiments × areas × areas."""
ROW_TOLERANCE = 1.0001e-4
"""Lets through a row such as 0.3333, 0.3333, 0.3333."""


def build_programme(scenario: TaggingScenario, tables: Tables) -> Programme:
    settings = scenario.settings
    table = _area_table(scenario, tables)
    areas = table.text("area")
    harvest = _harvest_rates(scenario, table)
    reporting = _by_area(scenario, "tags.reporting_rate", settings.tags.reporting_rate, areas)
    if not (harvest * reporting).any():
        key = "tags.reporting_rate" if harvest.any() else "areas"
        raise scenario.error(key, "no tag is ever caught and reported, in any area")
    loss = settings.tags.natural_mortality_per_step + settings.tags.shedding_per_step
    movement = _movement_per_step(scenario, read_movement(scenario, tables), areas)
    programme = Programme(
        movement=movement,
        survival=(1 - harvest) * np.exp(-loss),
        recapture=harvest * reporting,
        max_rate=_max_rates(scenario, movement, areas),
        steps=settings.time.steps,
        rota=_rota(scenario, areas),
        per_step=settings.releases.per_step,
        over_steps=settings.releases.over_steps,
        areas=areas,
    )
    _check_size(scenario, programme)
    _check_reach(scenario, programme)
    return programme


def read_movement(scenario: TaggingScenario, tables: Tables) -> Floats:
    """[origin, destination] as the table has it, in the order of the areas."""
    areas = _area_table(scenario, tables).text("area")
    table = tables.read(scenario.settings.movement, ["from", *areas])
    origins = _names(table, "from")
    for row, origin in enumerate(origins):
        if origin not in areas:
            raise table.error(row, "from", f"'{origin}' is no area. {suggestion(origin, areas)}")
    if missing := [area for area in areas if area not in origins]:
        raise table.error(None, "from", f"the area '{missing[0]}' needs a row")
    shares = np.column_stack([table.numbers(area, at_least=0) for area in areas])
    for row, total in enumerate(shares.sum(axis=1)):
        if abs(total - 1) > ROW_TOLERANCE:
            advice = (
                "Give fractions, not percentages."
                if abs(total - 100) < 1
                else "Each row is an origin, and includes the fish that stay there."
            )
            cause = f"the shares that move from {origins[row]} add to {total:.6g}, not 1. {advice}"
            raise table.error(row, "from", cause)
    shares = shares[[origins.index(area) for area in areas]]
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _area_table(scenario: TaggingScenario, tables: Tables) -> Table:
    source = scenario.settings.areas
    table = tables.read(source, ["area", source.catchability, source.effort])
    if not 2 <= len(table) <= MOST_AREAS:
        cause = f"a tagging study has 2 to {MOST_AREAS} areas, not {len(table)}"
        raise table.error(None, "area", cause)
    _names(table, "area")
    return table


def _names(table: Table, column: str) -> tuple[str, ...]:
    names = table.text(column)
    for row, name in enumerate(names):
        if not name or name.casefold() in (earlier.casefold() for earlier in names[:row]):
            cause = f"'{name}' has a row already" if name else "the area needs a name"
            raise table.error(row, column, cause)
    return names


def _harvest_rates(scenario: TaggingScenario, table: Table) -> Floats:
    """[area] catchability × effort."""
    source, areas = scenario.settings.areas, table.text("area")
    key = "fishing.effort_multiplier"
    multiplier = _by_area(scenario, key, scenario.settings.fishing.effort_multiplier, areas)
    effort = table.numbers(source.effort, at_least=0) * multiplier
    harvest = table.numbers(source.catchability, at_least=0) * effort
    if harvest[row := int(harvest.argmax())] >= 1:
        cause = (
            f"catchability × effort is {harvest[row]:.3g} in {areas[row]}. It is the share of fish"
            " caught in one step, so it must be below 1: check the units."
        )
        if harvest[row] < multiplier[row]:
            raise scenario.error(key, cause)
        raise table.error(row, source.effort, cause)
    return harvest


def _by_area(
    scenario: TaggingScenario, key: str, value: float | dict[str, float], areas: tuple[str, ...]
) -> Floats:
    if not isinstance(value, dict):
        return np.full(len(areas), float(value))
    _check_known(scenario, key, value, areas)
    if missing := [area for area in areas if area not in value]:
        raise scenario.error(key, f"give every area a value: '{missing[0]}' has none")
    return np.array([value[area] for area in areas], dtype=float)


def _check_known(
    scenario: TaggingScenario, key: str, names: Iterable[str], areas: tuple[str, ...]
) -> None:
    for name in names:
        if name not in areas:
            raise scenario.error(key, f"'{name}' is no area. {suggestion(name, areas)}")


def _movement_per_step(scenario: TaggingScenario, shares: Floats, areas: tuple[str, ...]) -> Floats:
    source, step_days = scenario.settings.movement, scenario.settings.time.step_days
    if source.per == "step" and source.negative_rates == "close":
        raise scenario.error("movement.negative_rates", 'this applies only with per = "year"')
    if source.per == "year" and step_days != YEAR_DAYS:
        root = _root(shares.tobytes(), len(areas), step_days / YEAR_DAYS)
        problem = f"no movement in steps of {step_days:g} days adds up to this annual table"
        advice = 'Give the movement in one step, with per = "step"'
        if root is None:
            cause = f"{problem}: fish mix completely, or swap areas, within a year. {advice}."
            raise scenario.error("movement", cause)
        if root.min() < -LEAST_RATE and source.negative_rates == "refuse":
            origin, destination = divmod(int(root.argmin()), len(areas))
            raise scenario.error(
                "movement",
                f"{problem}: the rate from {areas[origin]} to {areas[destination]} would be"
                f' {root.min():.2g}. {advice}, or set negative_rates = "close" for one near it.',
            )
        shares = root
    movement = closing_negligible_routes(shares)
    if not open_routes(movement).any():
        raise scenario.error("movement", "no fish leaves its area, so there is no rate to estimate")
    return movement


@lru_cache(maxsize=64)
def _root(annual: bytes, areas: int, exponent: float) -> Floats | None:
    matrix = np.frombuffer(annual).reshape(areas, areas)
    return principal_power(matrix, exponent) if has_principal_power(matrix) else None


def _max_rates(scenario: TaggingScenario, movement: Floats, areas: tuple[str, ...]) -> Floats:
    """[origin] bounds that leave some fish staying, and that lie above the true rates."""
    routes, given = open_routes(movement), scenario.settings.fit.max_rate
    count = np.maximum(routes.sum(axis=1), 1)
    if given and given * count.max() >= 1:
        raise scenario.error(
            "fit.max_rate",
            f"{count.max()} routes leave {areas[count.argmax()]}, so this must be below"
            f" 1/{count.max()}: no more fish can leave an area than it holds",
        )
    bounds = np.full(len(areas), given) if given else 0.99 / count
    for origin, destination in np.argwhere(routes & (movement >= bounds[:, None])):
        raise scenario.error(
            "fit.max_rate" if given else "movement",
            f"{movement[origin, destination]:.3g} of the fish move from {areas[origin]} to"
            f" {areas[destination]} in one step, but the fits allow only {bounds[origin]:.3g}."
            f" {'Raise this bound' if given else 'Use shorter time steps'}.",
        )
    return bounds


def _rota(scenario: TaggingScenario, areas: tuple[str, ...]) -> Floats:
    releases = scenario.settings.releases
    names = releases.areas or areas
    _check_known(scenario, "releases.areas", names, areas)
    turns = np.eye(len(areas))[[areas.index(name) for name in names]]
    return turns if releases.pattern == "in_turn" else turns.mean(axis=0, keepdims=True)


def _check_size(scenario: TaggingScenario, programme: Programme) -> None:
    settings = scenario.settings
    routes, pairs = len(programme.routes[0]), programme.movement.size
    estimates = settings.uncertainty.replicates * max(len(settings.releases.totals) * routes, pairs)
    for key, count, limit, what in (
        ("movement", routes, MOST_ROUTES, "routes between areas"),
        ("time.steps", programme.steps * pairs, MOST_CELLS, "counts (steps × areas × areas)"),
        ("uncertainty.replicates", estimates, MOST_ESTIMATES, "estimates to summarise"),
    ):
        if count > limit:
            raise scenario.error(key, f"this makes {count:,} {what}, and the limit is {limit:,}")


def _check_reach(scenario: TaggingScenario, programme: Programme) -> None:
    smallest = scenario.settings.releases.totals[0]
    for area in unreached_origins(programme.movement, programme.releases(smallest).sum(axis=0)):
        raise scenario.error(
            "releases",
            f"with {smallest:,} releases, no tagged fish ever gets to {programme.areas[area]},"
            " so movement out of it cannot be estimated. Release some fish there.",
        )
