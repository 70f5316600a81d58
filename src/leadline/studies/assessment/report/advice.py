"""The first page: the numbers that a committee came for, then the sentences and one figure."""

from dataclasses import replace

from leadline.core.formatting import down_to_error, exact, number, percent
from leadline.report import common
from leadline.report.parts import Choice, KeyNumber, Part, Row, Table
from leadline.results.finished import STATUS, advice_on
from leadline.results.tidy import records
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.advice.options import next_catch_text
from leadline.studies.assessment.advice.planned import year_by_year
from leadline.studies.assessment.projection.design import RATE_UNITS
from leadline.studies.assessment.report.curves import advice_figure
from leadline.studies.assessment.report.fan import history_figure
from leadline.studies.assessment.report.options import options_table
from leadline.studies.assessment.report.view import Strategy, View
from leadline.studies.assessment.tables import TABLES

_MAX_STRATEGIES = 3


def advice_parts(view: View) -> list[Part]:
    keys = [
        _marked(view, key, advice_on(strategy.name), strategy.leader)
        for strategy in view.strategies[:_MAX_STRATEGIES]
        for key in _solved(view, strategy)
        or _next_catch(view, strategy)
        or _safe_level(view, strategy)
    ]
    keys += [_marked(view, _status(view), STATUS, view.base), *_todays_catch(view)]
    figures = {s.title: _outlook(view, s) for s in view.strategies}
    parts: list[Part] = [Row(keys), *common.warnings(view.results, view.aside)]
    parts += common.advice(view.results)
    if others := common.warned(view.results, view.aside):
        parts.append(
            f"Under Scenarios there are warnings on {common.name_scenarios(others)}, on which the "
            "advice does not rest."
        )
    return [*parts, Choice("Strategy", figures) if figures else history_figure(view)]


def _marked(view: View, key: KeyNumber, subject: str, scenario: str) -> KeyNumber:
    # An ensemble of one is shown under its member's name.
    pooled = scenario == ENSEMBLE or (subject != STATUS and view.members == [scenario])
    basis = [ENSEMBLE, *view.members] if pooled else [scenario]
    return replace(key, caution=common.caution(view.results, view.aside, subject, basis))


def _status(view: View) -> KeyNumber:
    kind = view.quantity.partition("_")[0]
    name = "spawning_output" if kind == "spawning" else f"{kind}_biomass"
    quantity = f"{kind}_depletion" if view.has_depletion else name
    now = records(view.rows("history", scenario=view.base, quantity=quantity))[-1]
    shown = percent if view.has_depletion else number
    detail = "of unfished" if view.has_depletion else "tonnes"
    detail += f", in scenario {view.base}" * view.has_several
    detail += ", posterior median" * (view.base in view.medians)
    if now["lower"] < now["upper"]:
        detail += f" (95% interval {shown(now['lower'])} to {shown(now['upper'])})"
    label = f"{TABLES['history'][name].title} in {view.years[now['year']]}"
    return KeyNumber(label, shown(now["estimate"]), detail)


def _solved(view: View, strategy: Strategy) -> list[KeyNumber]:
    """What is projected, of all that the file asked to have solved."""
    rows = records(view.rows("solved_harvest", scenario=view.base, strategy=strategy.name))
    for row in rows[-1:]:
        chance, year = percent(row["chance_reached"]), view.years[row["year"]]
        if row["solved_for"] == "F":
            detail = f"for a {chance} chance of the target in {year}"
            return [KeyNumber("Rebuilding F", number(row["value"]), detail)]
        detail = f"for a {chance} chance of an F above {exact(row['threshold'])}"
        return [KeyNumber(f"Quota for {year}", f"{number(row['value'], 4)} t", detail)]
    return []


def _outlook(view: View, strategy: Strategy) -> list[Part]:
    if not strategy.is_one_plan:
        return [*options_table(view, strategy), advice_figure(view, strategy)]
    events = "; ".join(f"{event.name}: {event.description}" for event in view.events)
    caption = f"Medians, and the probability P of each event. {events}."
    years = year_by_year(view.results.tables, strategy.leader, strategy.name)
    return [Table("Year by year", years, caption)]


def _next_catch(view: View, strategy: Strategy) -> list[KeyNumber]:
    """Nothing where the safe level is that catch itself."""
    labels = {"scenario": strategy.leader, "strategy": strategy.name}
    for row in records(view.rows("catch_options", **labels, advised=True)):
        if row["catch_t"] != row["level"] or not strategy.safe:
            label = f"Catch for {view.years[row['year']]}"
            label += f": {strategy.title}" * (len(view.strategies) > 1)
            detail = f"at the level {strategy.level_label(row['level'])}"
            if strategy.safe:
                level = strategy.with_unit(down_to_error(row["level"], strategy.safe["mc_se"]))
                detail = f"at the {strategy.safe_words} of {level}"
            elif row["meets_constraints"] == "no":
                detail += ", which does not meet the constraints"
            return [KeyNumber(label, f"{next_catch_text(view.results.tables, row)} t", detail)]
    return []


def _safe_level(view: View, strategy: Strategy) -> list[KeyNumber]:
    label = strategy.safe_name + f": {strategy.title}" * (len(view.strategies) > 1)
    for safe in records(view.rows("safe_catch", scenario=strategy.leader, strategy=strategy.name)):
        if safe["outcome"] == "none":
            return [KeyNumber(label, "None", "No level tried meets every constraint")]
        if safe["outcome"] == "beyond_grid" and safe.get("set_by", "level") != "level":
            return [KeyNumber(label, "Not known", "The level does not set the outcome")]
        if safe["outcome"] == "beyond_grid":
            level, basis = f"≥ {exact(safe['level'])}", "the highest level tried"
        else:
            level, basis = down_to_error(safe["level"], safe["mc_se"]), _basis(view, strategy)
        if strategy.unit == "t":
            return [
                KeyNumber(
                    label,
                    f"{level} t",
                    f"a year{_from(view, strategy)}, {basis}".removesuffix(", "),
                )
            ]
        unit = "a year" if strategy.unit in RATE_UNITS else strategy.unit
        return [KeyNumber(label, level, f"{unit}, {basis}".removesuffix(", "))]
    return []


def _from(view: View, strategy: Strategy) -> str:
    rows = view.rows("catch_options", scenario=strategy.leader, strategy=strategy.name)
    is_steady = strategy.rule != "catch_schedule" and len(rows)
    return f" from {view.years[rows['year'].iloc[0]]}" if is_steady else ""


def _basis(view: View, strategy: Strategy) -> str:
    """The scenarios usually differ by far more than the Monte Carlo error, so that is told."""
    if strategy.leader != ENSEMBLE:
        lower, upper, error = (strategy.safe[key] for key in ("lower", "upper", "mc_se"))
        details = [f"in scenario {strategy.leader}"] * view.has_several
        if lower < upper:
            ends = " to ".join(down_to_error(end, error) for end in (lower, upper))
            details.append(f"Monte Carlo interval {ends}")
        return ", ".join(details)
    table = view.results.tables["safe_catch"]
    rows = table[(table["strategy"] == strategy.name) & table["scenario"].isin(view.members)]
    ranked = records(rows.sort_values(["level", "outcome"], ascending=[True, False]))
    if not (ranked := [row for row in ranked if row["outcome"] != "none"]):
        return "for the scenarios together"
    lowest, highest = (
        down_to_error(row["level"], row["mc_se"]) + " or more" * (row["outcome"] == "beyond_grid")
        for row in (ranked[0], ranked[-1])
    )
    return (
        f"for {len(rows):,} scenarios together; each alone gives from "
        f"{lowest if len(ranked) == len(rows) else 'no safe level'} to {highest}"
        f"{' t' * (strategy.unit == 't' and ranked[-1]['outcome'] == 'found')}"
    )


def _todays_catch(view: View) -> list[KeyNumber]:
    if not len(catches := view.rows("catches", scenario=view.base)):
        return []
    year = int(catches["year"].max())
    total = catches["catch_t"][catches["year"] == year].sum()
    return [KeyNumber("Today's catch", f"{number(total)} t", f"taken in {view.years[year]}")]
