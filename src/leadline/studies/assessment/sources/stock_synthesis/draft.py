"""A first study of a Stock Synthesis report."""

from math import ceil, floor, log10

import numpy as np

from leadline.core.toml_files import toml_text
from leadline.studies.assessment.fishery import RECENT_YEARS
from leadline.studies.assessment.sources.stock_synthesis.model_file import open_report
from leadline.tables import Tables

_FEWEST_STEPS = 10
_QUESTION = """\
# These thresholds are only common ones. Write those of the stock's own management.
[events.target]
quantity = "spawning_output"
at_least = 0.4
of = "unfished"

[events.limit]
quantity = "spawning_output"
below = 0.2
of = "unfished"

# A constraint gives the safe catch:
# [constraints.avoid_limit]
# event = "limit"
# at_most = 0.1
"""


def draft(tables: Tables, file: str) -> str:
    """Its levels reach twice the file's MSY, or twice any recent catch."""
    report = open_report(tables, file)
    recent_t = report.dead_t[: len(report.years) + 1][-RECENT_YEARS - 1 :].sum(axis=(1, 2))
    top_t = 2 * np.nanmax([report.msy_t, *recent_t]) or report.total_biomass_t[-1] / 5
    power = 10.0 ** floor(log10(top_t / _FEWEST_STEPS))
    step = max(each * power for each in (1, 2, 5) if each * power <= top_t / _FEWEST_STEPS * 1.001)
    return f"""\
format = 1

[source]
file = {toml_text(file)}

[uncertainty]
replicates = 500

[projection]
until = "last+10"
trials = 64

[strategies.quota]
title = "Constant catch"
rule = "constant_catch"
levels = {{ from = 0, to = {ceil(top_t / step) * step:.12g}, step = {step:.12g} }}  # dead catch, t

{_QUESTION}"""
