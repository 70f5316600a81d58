import codecs
import csv
import gzip
import re
from dataclasses import fields
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from leadline.core.errors import InputError
from leadline.studies.assessment.sources.stock_synthesis import unpacking
from leadline.studies.assessment.sources.stock_synthesis.reading import (
    is_report,
    read_correlation,
    read_report,
)
from tests.support.invented_report import BUNDLED, report_text
from tests.support.stock_synthesis import forecast, msy, per_recruit, replay

STOCKS = ["spiny_dogfish", "widow_rockfish", "northern_hake", "aleutian_cod", "simple_small"]
TEXT = BUNDLED.read_text(encoding="ascii")
COVAR = """#V3.30.22.00;_invented
start_time: today

1 3
active-i active-j all-i all-j Par?-i Par?-j label-i label-j corr
1 0 1 1 Par Std SR_LN(R0) _ 0.08
2 0 2 2 Der Std SPB_Virgin _ 900
2 1 2 1 Der Par SPB_Virgin SR_LN(R0) 0.99
3 0 3 3 Der Std SPB_2025 _ 600
3 1 3 1 Der Par SPB_2025 SR_LN(R0) 0.55
3 2 3 2 Der Der SPB_2025 SPB_Virgin -0.625
"""


def read(text):
    return read_report("Report.sso", text.encode() if isinstance(text, str) else text)


def refusal(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return caught.value


def edited(pattern, replacement, text=TEXT, count=1):
    changed, times = re.subn(pattern, replacement, text, count=count, flags=re.MULTILINE)
    assert times
    return changed


def without(section, text=TEXT):
    return edited(rf"^{section}\b.*\n(.+\n)*\n", "", text)


def assert_same(report, other):
    for field in fields(report):
        assert_array_equal(getattr(report, field.name), getattr(other, field.name), field.name)


def assert_replays(report, rates_within=1e-3):
    run, future = replay(report), slice(len(report.years), None)
    for name in ("spawning_output", "recruits", "total_biomass_t", "retained_t"):
        assert_allclose(getattr(run, name), getattr(report, name)[future], 1e-4, err_msg=name)
    assert_allclose(run.rates, report.rates[future], rates_within)
    biomass = (report.numbers * report.weight_kg).sum(axis=1)
    assert_allclose(biomass, report.total_biomass_t[future], 1e-5)


@pytest.fixture(scope="module")
def ling():
    return read(TEXT)


@cache
def _real(folder):
    return read((folder / "Report.sso.gz").read_bytes())


@pytest.fixture(params=STOCKS)
def real(request, shared):
    """A real report, its folder, and its row of reference values."""
    cases = shared / "cases" / "stock_synthesis"
    with (cases / "reference_summary.csv").open(encoding="utf-8") as file:
        rows = {row["folder"]: row for row in csv.DictReader(file)}
    return _real(cases / request.param), cases / request.param, rows[request.param]


def assert_as_printed(value, printed):
    assert value == pytest.approx(float(printed), abs=10.0 ** -len(printed.partition(".")[2]))


def test_real_reports_have_the_reference_structure_and_uncertainty(real):
    report, folder, reference = real
    assert report.version == reference["version"]
    counts = {
        "first_projected_year": report.forecast_years[0],
        "seasons": len(report.durations),
        "morphs": report.morphs,
        "fleets": len(report.fleets),
        "oldest_age": report.ages - 1,
        "curve": report.curve,
    }
    assert counts == {name: int(reference[name]) for name in counts}
    first, second, ratio = report.cv_unfished, report.cv_spawning[0], report.cv_ratio
    values = {
        "s0": report.s0,
        "r0": report.r0,
        "sigma_r": report.sigma_r,
        "entry_share_sum": report.entry_shares.sum(),
        "unfished_ratio": per_recruit(report, 0 * report.rates[0])[0] * report.r0 / report.s0,
        "cv_s0": first,
        "cv_s": second,
        "rho": min(1, (first**2 + second**2 - ratio**2) / (2 * first * second)),
    }
    if reference["rho_covar"]:
        labels = "SSB_Virgin", f"SSB_{report.forecast_years[0]}"
        values["rho_covar"] = read_correlation("", (folder / "covar.sso.gz").read_bytes(), *labels)
    for name, value in values.items():
        assert_as_printed(value, reference[name])


def test_real_reports_replay_their_own_forecasts(real):
    report, folder, _ = real
    assert_replays(report, 1e-2 if folder.name == "aleutian_cod" else 1e-4)


def test_real_reports_give_their_own_msy_unless_it_is_a_proxy(real):
    report, _, reference = real
    assert report.msy_is_proxy == (not reference["ss3_msy_t"])
    if not report.msy_is_proxy:
        printed = float(reference["ss3_msy_t"]), float(reference["ss3_s_at_msy"])
        assert (report.msy_t, report.spawning_at_msy) == printed
        catch, spawning = msy(report, report.rates[len(report.years) - 1])
        assert catch == pytest.approx(printed[0], rel=1e-4)
        assert spawning == pytest.approx(printed[1], rel=1e-2)


def test_a_real_report_that_is_cut_reads_the_same_or_is_refused(real):
    report, folder, _ = real
    data = gzip.decompress((folder / "Report.sso.gz").read_bytes())
    last_needed = data.rindex(b"Natural_Mortality")
    for end in (last_needed - 1, last_needed + 5, last_needed + 300, len(data) - 300):
        try:
            assert_same(read(data[:end]), report)
        except InputError as error:
            assert "line" in error.place
            assert end < len(data) - 300


def test_the_bundled_report_is_what_the_generator_writes():
    for bundled, written in zip(TEXT.split(), report_text().split(), strict=True):
        if bundled != written:
            assert float(bundled) == pytest.approx(float(written), rel=1e-4)


def test_the_invented_stock_is_read_as_it_was_written(ling):
    assert (ling.fleets, ling.morphs, ling.ages) == (("Trawl", "Longline"), 2, 15)
    assert (ling.years[0], ling.forecast_years.tolist()) == (2000, [*range(2025, 2030)])
    assert (ling.curve, ling.steepness, ling.sigma_r, ling.r0) == (3, 0.75, 0.45, 2400)
    assert ling.is_female.tolist() == [True, False]
    assert ling.selectivity.shape == ling.dead_weight.shape == (5, 2, 2, 30)
    assert ling.spawning_output[25] / ling.s0 == pytest.approx(0.35, abs=0.02)
    assert (ling.retained_t < ling.dead_t).all(axis=(0, 1)).tolist() == [True, False]
    assert_allclose(ling.cv_recruits[[0, 4, 14]], [0.45, 0.315, 0.18], 1e-4)
    assert_array_equal(ling.forecast_deviation_sd, 0.45)
    assert np.isfinite(ling.deviations).all()
    assert (ling.ratio_basis, ling.msy_is_proxy) == ("100%*Virgin_Biomass", False)
    assert msy(ling, ling.rates[24])[0] == pytest.approx(ling.msy_t, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"steepness": 0.5, "natural_mortality": 0.3, "r0": 90.0},
        *({"curve": number} for number in (2, 4, 6, 7, 9)),
        {"pulse": True, "spawning_month": 4},
        {"spawning_month": 3, "entry_age": 1},
        {"spawning_month": 7},
        {"spawning_month": 9},
    ],
    ids=str,
)
def test_each_kind_of_invented_stock_replays(options):
    report = read(report_text(**options))
    assert_replays(report, 1e-4)
    month = 1 + 6 * report.spawning_season + 12 * report.spawning_time
    assert month == pytest.approx(options.get("spawning_month", 1))
    assert report.entries[:, 0].tolist() == [options.get("entry_age", 0)] * 2
    assert (report.curve, report.is_continuous) == (options.get("curve", 3), "pulse" not in options)


def test_a_later_assessment_with_a_regime_and_no_hessian(ling):
    report = read(report_text(data_years=26, regime=0.6, hessian=False))
    assert_array_equal(report.dead_t[:25], ling.dead_t[:25])
    assert_allclose(report.with_regime / report.expected, 0.6, 1e-5)
    cvs = report.cv_spawning, report.cv_recruits, report.cv_catch, report.forecast_deviation_sd
    assert not np.hstack([report.cv_unfished, report.cv_ratio, *cvs]).any()


def test_the_plain_year_cuts_every_fleet_alike_at_the_cap(ling):
    asked = np.full((7, 2, 2), [2e4, 1e4])
    run = forecast(ling, asked, np.ones(7), max_harvest_rate=0.6)
    assert_allclose(run.dead_t[..., 0], 2 * run.dead_t[..., 1])
    fishing = np.einsum("ysf,sfc->ysc", run.rates, ling.selectivity[-1]).max(axis=2)
    assert_allclose(-np.expm1(-fishing / 2), 0.6)


def test_weights_in_the_catch_follow_each_years_body_weights(ling):
    def doubled(row):
        return row[1] + " ".join(str(2 * float(value)) for value in row[2].split())

    report = read(edited(r"^(bodywt 3 2026 \S+ \S+ \S+ \S+ )(.*)", doubled, count=0))
    scale = np.ones((5, 1, 2, 1))
    scale[1, :, 1] = 2
    assert_allclose(report.dead_weight, ling.dead_weight * scale)
    assert_allclose(report.retained_weight, ling.retained_weight * scale)
    assert_array_equal(report.selectivity, ling.selectivity)


def test_fecundity_that_is_all_zero_or_ends_early_repeats(ling):
    assert_same(read(edited(r"(202[6-9]_Fecund).*", r"\1" + " 0" * 15, count=0)), ling)
    assert_same(read(edited(r"^(Fecund NA|bodywt \d) 202[6-9].*\n", "", count=0)), ling)


def test_a_morph_without_fish_has_no_share():
    report = read(edited(r"^(1 1 2 .* B VIRG).*", r"\1" + " 0" * 15, count=2))
    assert report.entry_shares.tolist() == [pytest.approx(0.5, rel=1e-5), 0]


def test_mortality_without_years_is_that_of_the_last_year_even_in_a_cut_file():
    def table(name, rate):
        header = f"{name}\nBio_Pattern Sex Settlement Seas {' '.join(map(str, range(15)))}\n"
        rows = (f"1 {sex} 1 {season}{f' {rate}' * 15}\n" for sex in (1, 2) for season in (1, 2))
        return header + "".join(rows) + "#\n"

    first = TEXT[: TEXT.index("Natural_Mortality")] + table("Natural_Mortality", 0.2)
    assert_array_equal(read(first + "Growth_Parameters\n").natural_mortality, 0.2)
    whole = first + table("Natural_Mortality_Bmark", 0.3) + table("Natural_Mortality_endyr", 0.4)
    assert_array_equal(read(whole).natural_mortality, 0.4)
    for end in range(len(first) - 3, len(whole) - 2, 41):
        assert refusal(whole[:end]).place.startswith("Natural_Mortality")


SAVED = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16, zipped": lambda text: gzip.compress(text.encode("utf-16-be")),
    "blanks": lambda text: text.replace("\n", " \t\n ").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "contents": lambda text: text.replace("\nDEF", "\nTIME_SERIES\nAGE_SELEX\n\nDEF").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_it_was_saved_changes_nothing(ling, way):
    data = SAVED[way](TEXT)
    assert is_report(data[:1001])
    assert_same(read(data), ling)


def test_the_order_of_sections_changes_nothing(ling):
    version, run, *sections, end = TEXT.split("\n\n")
    assert_same(read("\n\n".join([version, run, *sections[::-1], end])), ling)


@pytest.mark.parametrize(
    ("pattern", "replacement", "section", "words"),
    [
        (r"^1 2010 TIME 1", "2 2010 TIME 1", "TIME_SERIES", "several areas"),
        ("NatM_uniform_Fem_GP_1", "Herm_Infl_age", "PARAMETERS", "change sex"),
        ("NatM_uniform_Fem_GP_1", "M2_pred1", "PARAMETERS", "predators"),
        ("Function: 3", "Function: 8", "SPAWN_RECRUIT", "curve 8"),
        ("Spawn_month: 1", "Spawn_month: 8", "DEFINITIONS", "not in season 1"),
        ("Durations: 0.5", "Durations: 0", "DEFINITIONS", "above 0"),
        (" Longline$", "", "EXPLOITATION", "2 fleets"),
        (r"dead\(B\):_3", "dead", "TIME_SERIES", "no column 'dead(B):_3'"),
        (r"^1 2010 TIME 2.*\n", "", "TIME_SERIES", "2010, season 2"),
        (r"^(1 2010 TIME 2) \S+", r"\1", "TIME_SERIES", "11 fields, where 12"),
        (r"^(1 2010 TIME 2 .*) \S+", r"\1 -nan", "TIME_SERIES", "'-nan'"),
        (r"^1 2028 FORE 1", r"\n\g<0>", "TIME_SERIES", "blank line"),
        (r"^SSB_2025", r"\n\g<0>", "DERIVED_QUANTITIES", "blank line"),
        (r"^(SSB_2025 \S+) .*", r"\1 1.#QNAN", "DERIVED_QUANTITIES", "'1.#QNAN'"),
        (r"^(SSB_MSY) \S+", r"\1", "DERIVED_QUANTITIES", "too short"),
        (r"(SR_BH_steep) \S+", r"\1 high", "PARAMETERS", "'high'"),
        (r"^2026 \S+", "2026", "SPAWN_RECRUIT", "too short"),
        (r"^Virg \S+", "Virg 0", "SPAWN_RECRUIT", "above 0"),
        (r"(2025_3_dead_nums) \S+", r"\1 inf", "AGE_SELEX", "'inf'"),
        (r"(2025_3_dead_nums) \S+", r"\1 1_0", "AGE_SELEX", "'1_0'"),
        (r"(2025_3_dead\*wt) \S+", r"\1", "AGE_SELEX", "21 fields, where 22"),
        (r"(B FORE) \S+", r"\1 -4", "NUMBERS_AT_AGE", "negative"),
        (r"^1 1 1 1 1 1 1 2026 1", "1 1 1 1 1 1 1 2025 1", "NUMBERS_AT_AGE", "second, different"),
    ],
)
def test_a_refusal_names_the_section_and_line(pattern, replacement, section, words):
    text = edited(pattern, replacement)
    pairs = zip(text.split("\n"), TEXT.split("\n"), strict=False)
    line = next(number for number, (new, old) in enumerate(pairs, start=1) if new != old)
    error = refusal(text)
    assert (error.file, error.place) == ("Report.sso", f"{section}, line {line}")
    assert words in error.cause


@pytest.mark.parametrize(
    ("rows", "section", "words"),
    [
        (r"1 \d+ FORE", "TIME_SERIES", "without a forecast"),
        (r"1 2029 FORE", "SPAWN_RECRUIT", "no row in TIME_SERIES"),
        (r"1 2000 TIME", "SPAWN_RECRUIT", "no row in TIME_SERIES"),
        (r"2011 ", "SPAWN_RECRUIT", "no row for 2011"),
        (r"3 SR_BH", "PARAMETERS", "parameter 3"),
        (r"dead\*wt", "AGE_SELEX", "no 'dead*wt'"),
        (r"dead_nums 3", "AGE_SELEX", "dead_nums, year 2025, season 1, fleet 3, morph 1"),
        (r"Fecund NA 2029", "AGE_SELEX", "Fecund, year 2029"),
        (r"1 1 2 1 1 1 2", "AGE_SELEX", "morph 2 has no rows"),
        (r"1 1 2 1 1 1 2 2027", "NUMBERS_AT_AGE", "year 2027, season 1, morph 2"),
    ],
)
def test_missing_rows_are_refused(rows, section, words):
    error = refusal(edited(rf"^{rows}.*\n", "", count=0))
    assert error.place.startswith(f"{section}, line ")
    assert words in error.cause


@pytest.mark.parametrize("section", [part.split()[0] for part in TEXT.split("\n\n")[2:-1]])
def test_a_missing_section_is_refused_where_the_file_ends(section):
    text = without(section)
    error = refusal(text)
    assert error.place == f"{section}, line {len(text.splitlines())}"
    assert "full output" in error.cause


def test_a_cut_file_reads_the_same_or_is_refused(ling):
    ends = np.random.default_rng(1).integers(len(TEXT), size=60).tolist()
    breaks = [found.start() + step for found in re.finditer("\n\n", TEXT) for step in (-1, 1, 2)]
    for end in ends + breaks:
        try:
            assert_same(read(TEXT[:end]), ling)
        except InputError as error:
            assert re.search(r"line \d+$", error.place)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "empty"),
        ("year,catch\n2020,14\n", "not a Report.sso"),
        (bytes(range(256)), "not a Report.sso"),
        (COVAR, "a covar.sso"),
        ("#V3.30.22\nStartTime: now\nSize_Bins_pop;_and_Composition_Database\n", "CompReport"),
        ("#V3.30.22\nStartTime: now\nCalculate_FSPR\n", "Forecast-report"),
        (b"\x1f\x8b" + bytes(40), "gzip"),
    ],
    ids=lambda value: ascii(value[:10]),
)
def test_other_files_are_told_from_reports(data, words):
    assert not is_report(data.encode() if isinstance(data, str) else data)
    assert words in refusal(data).cause


@pytest.mark.parametrize("start", ["#V3.21d", "SS-V3.10b-safe", "#V3.301", "#V3.40.01"])
def test_a_report_of_another_version_is_known_and_refused(start):
    text = TEXT.replace("#V3.30.22.00", start)
    assert is_report(text.encode())
    assert "3.24 and 3.30" in refusal(text).cause


def test_two_reports_in_one_file_are_refused():
    assert "second report" in refusal(TEXT + TEXT).cause


def test_a_damaged_gzip_is_refused():
    data = gzip.compress(TEXT.encode())
    for damaged in (data[:-1], data[:5000], data[:9000] + bytes(9) + data[9009:]):
        assert "gzip file is damaged" in refusal(damaged).cause


def test_too_much_text_is_refused(monkeypatch, ling):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 3_000_000)
    monkeypatch.setattr(unpacking, "_TRUSTED_BYTES", 1000)
    zipped, padding = gzip.compress(TEXT.encode()), gzip.compress(b" " * 2_000_000)
    assert_same(read(zipped + padding), ling)
    long = TEXT + " " * 3_000_000
    for data in (zipped + 2 * padding, long, gzip.compress(long.encode())):
        assert "more than 3 MB" in refusal(data).cause


@pytest.mark.parametrize("way", ["gzip", "crlf", "utf-16", "tabs"])
def test_a_correlation_is_found_in_either_order_and_spelling(way):
    data = SAVED[way](COVAR)
    assert read_correlation("covar.sso", data, "ssb_virgin", "SSB_2025") == -0.625
    assert read_correlation("covar.sso", data, "SPB_2025", "SSB_Virgin") == -0.625
    assert read_correlation("covar.sso", data, "SSB_Virgin", "SSB_202") is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT, "not the covar.sso"),
        (COVAR[:-2], "cut short"),
        (COVAR[: COVAR.index("3 2 3 2")], "cut short"),
        (COVAR.replace("-0.625", "nan"), "'nan'"),
        (COVAR.replace("-0.625", "6.25"), "cannot be 6.25"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_damaged_covar_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_correlation("covar.sso", text.encode(), "SSB_Virgin", "SSB_2025")
