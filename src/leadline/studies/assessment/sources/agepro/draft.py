"""The study that runs an AGEPRO input file as it stands."""

from collections.abc import Iterator

from leadline.core.formatting import one_line
from leadline.core.toml_files import toml_text
from leadline.studies.assessment.sources.agepro.input_file import InputFile
from leadline.studies.assessment.sources.agepro.source import open_input
from leadline.tables import Tables

_EVENTS = {
    "mature_biomass": "above_ssb",
    "total_biomass": "above_january_biomass",
    "mean_biomass": "above_mean_biomass",
    "harvest_rate": "above_f",
}
_PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_SWEEP = """\
# To sweep other catches over the same stock:
# [strategies.quota]
# rule = "constant_catch"
# levels = { from = 0, to = 1000, step = 100 }
"""


def draft(tables: Tables, file: str) -> str:
    given = open_input(tables, file, {})
    further = [given.percentile] if given.percentile and given.percentile < 100 else []
    percentiles = ", ".join(f"{each:g}" for each in sorted({*_PERCENTILES, *further}))
    return f"""\
format = 1
title = {toml_text(one_line(given.title).strip())}
seed = {given.seed}

[source]
file = {toml_text(file)}

[projection]
until = {given.years[-1]}
trials = {given.trials}
percentiles = [{percentiles}]

[strategies.harvest]
title = "The file's harvest"
rule = "as_imported"
levels = [1]

{_SWEEP}
{chr(10).join(_events(given))}"""


def _events(given: InputFile) -> Iterator[str]:
    events = {
        _EVENTS[name]: (name, f"above = {value!r}") for name, value in given.thresholds.items()
    }
    if given.rebuild:
        events["rebuilt"] = given.rebuild.quantity, f"at_least = {given.rebuild.target_t!r}"
    if given.pstar:
        events["overfishing"] = "harvest_rate", f"above = {given.pstar.limit!r}"
    if not events:
        events["no_decline"] = "mature_biomass", f"at_least = 1\nof = {given.years[0]}"
    for name, (quantity, comparison) in events.items():
        yield f'[events.{name}]\nquantity = "{quantity}"\n{comparison}\n'
