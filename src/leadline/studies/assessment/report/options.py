"""The catch options of a strategy."""

import pandas as pd

from leadline.core.formatting import MISSING, down_to_error, exact, number, percent
from leadline.report.parts import Part, Table
from leadline.results.tidy import records
from leadline.studies.assessment.advice.options import PROBABILITY, next_catch_text
from leadline.studies.assessment.report.view import Strategy, View, thinned, unique_titles
from leadline.studies.assessment.tables import TABLES

_MOST_OPTIONS = 10


def options_table(view: View, strategy: Strategy) -> list[Part]:
    rows = records(view.rows("catch_options", scenario=strategy.leader, strategy=strategy.name))
    if not rows:
        return []
    tried = [row["level"] for row in rows if row["level"] in strategy.levels]
    kept = thinned(tried, _MOST_OPTIONS, [strategy.current_level, tried[-1]])
    rows = [row for row in rows if row["advised"] or row["level"] in kept]
    titles = unique_titles({event.name: event.title for event in view.events})
    spec, lines = TABLES["catch_options"], []
    is_catch = all(row["catch_t"] == row["level"] for row in rows)
    adults = "mature_biomass_t" if pd.isna(rows[0].get("spawning_output")) else "spawning_output"
    for row in rows:
        is_safe = row["advised"] and strategy.safe
        level = (
            down_to_error(row["level"], strategy.safe["mc_se"]) if is_safe else exact(row["level"])
        )
        texts = {
            "catch_t": next_catch_text(view.results.tables, row)
            if row["advised"]
            else number(row["catch_t"]),
            "catch_change": _change(row["catch_change"]),
            "harvest_rate": number(row["harvest_rate"], 2),
            adults: number(row[adults]),
            "biomass_change": _change(row["biomass_change"]),
        }
        line = {} if is_catch else {strategy.axis_title: level}
        line |= {spec[name].heading: text for name, text in texts.items()}
        line |= {
            f"P: {titles[e]}": percent(row[PROBABILITY + e])
            for e in titles
            if PROBABILITY + e in row
        }
        if row["meets_constraints"] in ("yes", "no"):
            line["Meets the constraints"] = row["meets_constraints"]
        lines.append(line)
    year, advised = (
        view.years[rows[0]["year"]],
        [at for at, row in enumerate(rows) if row["advised"]],
    )
    caption = (
        f"Medians, for {view.subject(strategy.leader)}. Biomass, and the probability P of an event "
        f"of the stock, are {view.at_start} the year after {year}. Constraints may look further."
    ) + " The bold row is the safe level." * bool(strategy.safe)
    return [Table(f"Catch options for {year}", pd.DataFrame(lines), caption, strong_rows=advised)]


def _change(share: float) -> str:
    if pd.isna(share):
        return MISSING
    return f"{100 * share:+,.0f}%".replace("-", "−") if abs(share) >= 0.005 else "0%"
