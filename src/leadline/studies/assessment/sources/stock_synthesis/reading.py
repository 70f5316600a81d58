"""Reading Report.sso, and telling it from the other files of a run."""

import re

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.errors import InputError
from leadline.studies.assessment.sources.stock_synthesis.correlations import (
    HEADER,
    read_correlation,
)
from leadline.studies.assessment.sources.stock_synthesis.estimates import Derived, Parameters
from leadline.studies.assessment.sources.stock_synthesis.morphs import (
    read_morphs,
    read_mortality,
    read_weights,
)
from leadline.studies.assessment.sources.stock_synthesis.recruits import read_curve, read_recruits
from leadline.studies.assessment.sources.stock_synthesis.report import Report
from leadline.studies.assessment.sources.stock_synthesis.schedules import read_schedules
from leadline.studies.assessment.sources.stock_synthesis.sections import Text
from leadline.studies.assessment.sources.stock_synthesis.series import read_series
from leadline.studies.assessment.sources.stock_synthesis.unpacking import opening, unpacked

__all__ = ["is_report", "read_correlation", "read_report"]

_VERSION = re.compile(rb"\s*#?[ \t]*(?:SS-)?V(\d\.\d[0-9A-Za-z.]{0,20})")
_READABLE = re.compile(r"3\.(?:24|30)(?!\d)")
# Every file of a run starts with the version, and only the report goes on with one of these.
_REPORT_LINE = re.compile(rb"\n[ \t]*(?:EndTime:|Data_File:|DEFINITIONS\s)")


def is_report(head: bytes) -> bool:
    """Whether the first few kilobytes of a file are those of a Report.sso, of any version."""
    text = opening(head)
    return bool(_VERSION.match(text) and _REPORT_LINE.search(text))


def read_report(file: str, data: bytes) -> Report:
    """`file` names it in messages. `data` may be gzipped."""
    # A foreign file is refused before it is unzipped, unless not even its start can be.
    version = _version(file, opening(data) or opening(unpacked(file, data)))
    text = Text(file, unpacked(file, data))
    if len(starts := text.titles.get("data_file", [])) > 1:
        raise text.error("", starts[1], "a second report starts here. Give each a file of its own.")
    parameters = Parameters(text)
    series = read_series(text)
    curve = read_curve(text)
    derived = Derived(text)
    recruits = read_recruits(text, series)
    morphs = read_morphs(text, series, recruits.realised)
    schedules = read_schedules(text, series, morphs)
    future = series.forecast_years
    return Report(
        version=version,
        fleets=series.fleets,
        morphs=len(morphs.labels),
        ages=morphs.ages,
        is_female=morphs.is_female,
        is_continuous=series.is_continuous,
        durations=series.durations,
        spawning_season=series.spawning_season,
        spawning_time=series.spawning_time,
        years=np.array(series.years, dtype=np.int64),
        forecast_years=np.array(future, dtype=np.int64),
        dead_t=series.dead_t,
        retained_t=series.retained_t,
        rates=series.rates,
        total_biomass_t=series.total_biomass_t,
        spawning_output=recruits.spawning_output,
        recruits=recruits.realised,
        unfished_total_biomass_t=series.unfished_total_biomass_t,
        s0=recruits.s0,
        r0=recruits.r0,
        numbers=_by_class(morphs.numbers),
        weight_kg=_by_class(read_weights(text, series, morphs)),
        natural_mortality=_by_class(read_mortality(text, series, morphs)),
        selectivity=_by_class(schedules.selectivity),
        dead_weight=_by_class(schedules.dead_weight),
        retained_weight=_by_class(schedules.retained_weight),
        fecundity=_by_class(schedules.fecundity),
        entries=morphs.entries,
        entry_shares=morphs.entry_shares,
        curve=curve,
        steepness=parameters.of_curve(1),
        shape=parameters.of_curve(2),
        sigma_r=parameters.value("SR_sigmaR"),
        expected=recruits.expected,
        with_regime=recruits.with_regime,
        bias_adjusted=recruits.bias_adjusted,
        forecast_deviation_sd=np.array([parameters.sd(f"ForeRecr_{year}") for year in future]),
        deviations=recruits.deviations,
        cv_unfished=derived.cv("SSB_Virgin"),
        cv_ratio=derived.cv(f"Bratio_{future.start}"),
        cv_spawning=derived.cvs("SSB", future),
        cv_recruits=derived.cvs("Recr", range(future.start, future.start - morphs.ages, -1)),
        cv_catch=derived.cvs("ForeCatch", future),
        ratio_basis=derived.ratio_basis,
        msy_t=derived.value("Dead_Catch_MSY", "TotYield_MSY"),
        spawning_at_msy=derived.value("SSB_MSY"),
        msy_is_proxy=_msy_is_proxy(text),
    )


def _version(file: str, head: bytes) -> str:
    found = _VERSION.match(head)
    if found is None:
        cause = "a Stock Synthesis report starts with its version, such as #V3.30.22"
        cause = f"this is not a Report.sso: {cause}" if head.strip() else "the file is empty"
        raise InputError(file, "line 1", cause)
    if not _REPORT_LINE.search(head):
        raise InputError(file, "line 1", f"this is {_other_file(head)}. Give the run's Report.sso.")
    version = found[1].decode()
    if not _READABLE.match(version):
        cause = f"this is from Stock Synthesis {version}. Only versions 3.24 and 3.30 can be read."
        raise InputError(file, "line 1", cause)
    return version


def _other_file(head: bytes) -> str:
    if HEADER.search(head):
        return "a covar.sso"
    if b"Composition_Database" in head:
        return "a CompReport.sso"
    return "another file of Stock Synthesis, such as Forecast-report.sso, or a report cut short"


def _msy_is_proxy(text: Text) -> bool:
    return text.has("MSY_basis") and b"set_Fmsy=" in b"".join(text.title("MSY_basis").fields())


def _by_class(values: Floats) -> Floats:
    return values.reshape(*values.shape[:-2], -1)
