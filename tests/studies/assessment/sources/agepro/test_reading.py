import pickle
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import truncnorm

from leadline.core.errors import InputError
from leadline.studies.assessment.sources.agepro.input_file import PStar, Rebuild
from leadline.studies.assessment.sources.agepro.reading import is_agepro, read_input
from tests.support.agepro import BOOTSTRAPS, BSN, NO_CV, input_text, one_model, write_input

ONES = "1 1 1 1 1 1"
DISCARDING = {
    "general": "2031 2034 1 6 20 2 1 1 4321",
    "discard": f"0 0 / 0.9 0.5 0.1 0 0 0 / 0.4 0.1 0 0 0 0 / {NO_CV} / {NO_CV}",
    "disc_weight": "-4 0",
}
ONE_FLEET = {"general": "2031 2034 1 6 20 1 1 0 4321", "fishery": f"0 0 / {ONES} / {NO_CV}"}
TWO_MODELS = "2031 2034 1 6 20 2 2 0 4321"


def read_bytes(data, files=None, **options):
    files = {BSN: BOOTSTRAPS} | (files or {})

    def beside(path):
        name = PureWindowsPath(path).name.lower()
        return (name, files[name].encode()) if name in files else None

    return read_input("stock.inp", data, beside, **options)


def read(files=None, **blocks):
    return read_bytes(input_text(**blocks).encode(), files)


def digest(found, **without):
    return pickle.dumps(replace(found, notes=(), **without))


def test_a_plain_file(tmp_path):
    path = write_input(tmp_path, retroadjust="0.5 1 1 1 1 2", perc="90", options="0 0 0")
    found = read_input("a", path.read_bytes(), lambda it: (it, (tmp_path / it).read_bytes()))
    assert (found.title, found.years, found.ages) == (
        "Invented bream",
        range(2031, 2035),
        range(1, 7),
    )
    assert (found.trials, found.fleets, found.seed, found.percentile) == (20, 2, 4321, 90)
    assert_array_equal(found.numbers[1], [2.6e6, 2.3e6, 2.1e6, 1.1e6, 0.9e6, 2e6])
    assert found.before_spawning.tolist() == [[0.2, 0.3]]
    assert found.harvest_codes.tolist() == [1, 0, 2, 0]
    assert found.harvest.tolist() == [[700, 250], [0.2, 0.1], [600, 200], [0.25, 0.15]]
    assert found.thresholds == {"mature_biomass": 4500, "harvest_rate": 0.32}
    assert (found.rebuild, found.pstar, found.recruitment_ends, found.notes) == (None,) * 3 + ((),)
    assert [name for name, it in found.factors.items() if it.is_scaled] == ["fishery"]
    assert "discard" not in found.factors


def test_a_named_weight_is_the_same_factor():
    factors = read(**DISCARDING).factors
    assert factors["ssb_weight"] is factors["stock_weight"]
    assert factors["disc_weight"] is factors["catch_weight"] is factors["mean_weight"]
    assert factors["discard"].means.shape == (1, 2, 6)


def test_yearly_lines_go_fleet_by_fleet():
    means = " / ".join(f"{fleet}.{year} 1 1 1 1 1" for fleet in (1, 2) for year in range(4))
    found = read(
        catch_weight=f"0 1 / {means} / {NO_CV} / 0.5 0 0 0 0 0",
        biological="1 / 0.1 0.2 0.3 0.4 / 0.5 0.6 0.7 0.8",
        bounds="7 0.6",
    )
    weight = found.factors["catch_weight"]
    assert weight.means[:, :, 0].tolist() == [[1, 2], [1.1, 2.1], [1.2, 2.2], [1.3, 2.3]]
    assert_allclose(weight.sigma[:, 0] ** 2, [0, np.log(1.25)])
    assert (weight.is_yearly, weight.bound, found.factors["natmort"].bound) == (True, 7, 0.6)
    assert found.before_spawning[1].tolist() == [0.2, 0.6]


def test_draws_have_fleets_side_by_side_and_are_clipped():
    draws = np.arange(1, 97).reshape(8, 12) / 90
    text = "".join(" ".join(map(str, line)) + "\n" for line in draws)
    found = read({"s.txt": text}, fishery="1 1 / s.txt")
    selectivity = found.factors["fishery"]
    assert_array_equal(selectivity.listed, np.minimum(draws, 1).reshape(2, 4, 2, 6))
    assert_allclose(selectivity.means, selectivity.listed.mean(axis=0))
    assert found.notes == ("s.txt: line 8: draws on 1 line are lowered to the bound of 1.",)


def test_rebuild_and_pstar():
    assert read(rebuild="2034 5000 2 60").rebuild == Rebuild(2034, 5000, "mean_biomass", 0.6)
    assert read(pstar="2 / 0.25 0.4 / 0.35 / 2033").pstar == PStar((0.25, 0.4), 0.35, 2033)
    alone = read(**ONE_FLEET, harvest="0 0 0 0 / 0 0 0.2 0", rebuild="2033 5000 0 60")
    assert alone.harvest[:, 0].tolist() == [0, 1, 0.2, 0]


S = np.array([0.5, 2, 3, 4.5, 9])  # with 2 and 4.5 on limits
NOISE = np.exp(0.3 / 2)
COVARIATES = "2 0.36 0.85 / 0.25 -0.1 / 0 1 2 -2 / 1 1 1 3"
LAST = 0.85 - 0.5 - 0.3


def truncated(least):
    return truncnorm.mean((least - LAST) / 0.6, np.inf, LAST, 0.6)


MEANS = {
    1: ("2 3 / 10 30 / 2 4.5 6 / 1 0 / 0.5 0.5 / 0.25 0.75", [10, 20, 20, 25, 25]),
    2: ("3 / 12 2 4 / 2 2 2", 2.75 * S),
    3: ("3 / 12 2 4", 6),
    4: ("2 1 / 2 8 / 2 4 / 21 / 3 / 4.5", np.where(S > 4.5, 7, 1.5) * S),
    5: ("65 2.4 0.3", 65 * S / (2.4 + S) * NOISE),
    6: ("21 0.18 0.3", 21 * S * np.exp(-0.18 * S) * NOISE),
    7: ("21 1.7 4 0.3", 21 * S / (1 + (S / 4) ** 1.7) * NOISE),
    8: ("2 0.3", np.exp(2 + 0.3**2 / 2)),
    10: ("65 2.4 0.3 / 0.7 -0.6", 65 * S / (2.4 + S) * NOISE),
    11: ("21 0.18 0.3 / 0.7 -0.6", 21 * S * np.exp(-0.18 * S) * NOISE),
    12: ("21 1.7 4 0.3 / 0.7 -0.6", 21 * S / (1 + (S / 4) ** 1.7) * NOISE),
    13: ("2 0.3 / 0.7 -0.6", np.exp(2) * NOISE),
    14: ("3 / 12 2 4", 5.5),
    15: ("2 1 / 8 2 / 21 / 4.5", np.where(S > 4.5, 21, 5)),
    16: (COVARIATES, S * truncated(0)),
    17: (COVARIATES, S * np.exp(LAST)),
    18: (COVARIATES, truncated(0.001)),
    19: (COVARIATES, np.exp(LAST)),
    20: ("3 / 12 2 4", 4),
    21: ("3 / 12 2 4 / 4", 5.5 * np.minimum(1, S / 4)),
}


@pytest.mark.parametrize(
    ("number", "lines", "mean"),
    [(number, *case) for number, case in MEANS.items()]
    + [(5, "65 0 0", 65), (6, "21 0 0", 21 * S), (21, "1 / 7 / 0", 7)],
)
def test_a_models_mean_in_the_last_year(number, lines, mean):
    found = read(recruit=one_model(number, lines, units="500 200"))
    (terms,) = found.models
    recruits = sum(term.curve.at(S * 200 * 1000) * term.multiplier.mean for term in terms)
    assert_allclose(recruits, 500 * np.broadcast_to(mean, 5), rtol=1e-4)
    assert found.recruitment_ends == (4 if 16 <= number <= 20 else None)
    assert (found.model_numbers, found.notes) == ((number,), ())
    if 10 <= number <= 13:
        noise = terms[0].multiplier
        assert (noise.autocorrelation, noise.last_deviation) == (0.7, -0.6)


def test_a_mixture_with_known_recruits_in_its_first_year():
    chances = "0 1 / 0.6 0 / 1 0 / 1 0"
    found = read(general=TWO_MODELS, recruit=f"1 1 0 / 3 20 / {chances} / 1 / 5 / 1 / 9")
    assert found.chances.tolist() == [[0, 1], [1, 0], [1, 0], [1, 0]]
    assert found.recruitment_ends is None
    assert "the first model takes the rest" in found.notes[0]


def general(position, value):
    values = ["2031", "2034", "1", "6", "20", "2", "1", "0", "4321"]
    values[position] = value
    return {"general": " ".join(values)}


def mortality(last, cv=0):
    return {"natmort": f"0 0 / 0.4 0.3 0.2 0.2 0.2 {last} / 0 0 0 0 0 {cv}"}


def model(number, lines):
    return {"recruit": one_model(number, lines)}


REFUSED = [
    (general(2, "0"), "[GENERAL], line 5", "first age cannot be 0"),
    (general(1, "2030"), "[GENERAL], line 5", "1 to 500 years"),
    (general(1, "2531"), "[GENERAL], line 5", "1 to 500 years"),
    (general(3, "201"), "[GENERAL], line 5", "2 to 200 ages"),
    (general(4, "1E8"), "[GENERAL], line 5", "1 to 10000000"),
    (general(4, "2.5"), "[GENERAL], line 5", "a whole number"),
    (general(5, "51"), "[GENERAL], line 5", "1 to 50"),
    (general(6, "31"), "[GENERAL], line 5", "1 to 30"),
    (general(7, "1"), "[DISC_WEIGHT], line 52", "discards = 1"),
    ({"general": None}, "[BOOTSTRAP], line 4", "[GENERAL] must come before"),
    ({"bootstrap": f"1000001 1 / {BSN}"}, "[BOOTSTRAP], line 7", "1 to 1000000"),
    ({"bootstrap": "3 1 / lost.bsn"}, "[BOOTSTRAP], line 8", "'lost.bsn'"),
    ({"ssb_weight": "-3 0"}, "[SSB_WEIGHT], line 14", "an earlier one"),
    ({"ssb_weight": "-2 0"}, "[SSB_WEIGHT], line 14", "an earlier one"),
    ({"natmort": "-1 0"}, "[NATMORT], line 22", "only a weight"),
    ({"natmort": f"0 1 / {ONES} / {NO_CV}"}, "[NATMORT], line 24", "4 lines, not 2"),
    (mortality(""), "[NATMORT], line 23", "needs 6 values"),
    (mortality(1.2), "[NATMORT], line 23", "CV of 0 and is above the bound of 1. Raise"),
    (mortality(1.4, cv=0.1), "[NATMORT], line 23", "under 0.1%"),
    (mortality(0.2, cv=-0.1), "[NATMORT], line 24", "cannot be negative"),
    (mortality("0,2"), "[NATMORT], line 23", "decimal point"),
    (mortality("1e999"), "[NATMORT], line 23", "at most"),
    *(
        (mortality(it), "[NATMORT], line 23", "not a number")
        for it in ("NaN", "inf", "1_0", "1-200")
    ),
    ({"biological": "0 / 1.2 / 0"}, "[BIOLOGICAL], line 27", "at most 1"),
    ({"maturity": None}, "[MATURITY], line 48", "without this block"),
    ({"fishery": f"0 0 / {ONES}" + f" / {NO_CV}" * 3}, "[FISHERY], line 36", "0 at every age"),
    (model(9, "1"), "[RECRUIT], line 41", "withdrawn"),
    (model(22, "1"), "[RECRUIT], line 41", "1 to 21"),
    (model(1, "2 1 / 1 2 / 9 / 0.5 0.4"), "[RECRUIT], line 49", "add to 0.9"),
    (model(2, "1 / 5 / 0"), "[RECRUIT], line 48", "above 0"),
    (model(5, "1 1 -1"), "[RECRUIT], line 46", "variance is -1"),
    (model(13, "1 1 / -1 0"), "[RECRUIT], line 47", "between −1 and 1"),
    (model(19, "1 1 900 / 1 / 1 1 1 1"), "[RECRUIT], line 48", "too much for a log"),
    (model(20, "2 / 1 1"), "[RECRUIT], line 46", "needs 3 recruits"),
    ({"recruit": "1 1 0 / 3 / 1 / 1.1 / 1 / 1"}, "[RECRUIT], line 43", "at most 1"),
    (
        {"general": TWO_MODELS, "recruit": "1 1 0 / 3 3 / 1 0 / 0.6 0.5 / 1 0 / 1 0"},
        "[RECRUIT], line 43",
        "add to 1.1",
    ),
    ({"harvest": "0 3 0 0"}, "[HARVEST], line 48", "0 to 2"),
    ({"harvest": "0 0 0 0 / 1 1 700 1 / 1 1 1 1"}, "[HARVEST], line 49", "F in 2033 is 700"),
    ({"refpoint": "0 0 0 0 / [natmort]"}, "[NATMORT], line 53", "already at line 21"),
    ({"bound": "1 1"}, "[BOUND], line 53", "Did you mean 'BOUNDS'"),
    ({"rebuild": "2035 5000 0 60"}, "[REBUILD], line 54", "2031 to 2034"),
    ({"rebuild": "2031 5000 0 60"}, "[REBUILD], line 54", "no F can be solved for"),
    ({"rebuild": "2032 5000 1 60"}, "[REBUILD], line 54", "no F can be solved for"),
    ({"rebuild": "2034 5000 0 160"}, "[REBUILD], line 54", "at most 100"),
    ({"pstar": "1 / 40 / 0.3 / 2033"}, "[PSTAR], line 55", "at most 1"),
    ({"pstar": "1 / 0.4 / 0.3 / 2030"}, "[PSTAR], line 57", "2031 to 2034"),
    ({"pstar": "1 / 0.4 / 0.3 / 2032"}, "[PSTAR], line 57", "a year of quota"),
    ({"pstar": "1", "rebuild": "1"}, "[PSTAR], line 53", "not both"),
    (
        {"harvest": "0 0 0 0 / 1 0 1 1 / 1 0 1 1", "rebuild": "2034 5000 0 60"},
        "[REBUILD], line 54",
        "the fleets' shares",
    ),
]


@pytest.mark.parametrize(("blocks", "place", "cause"), REFUSED)
def test_a_fault_is_named_with_its_block_and_line(blocks, place, cause):
    with pytest.raises(InputError) as caught:
        read(**blocks)
    assert (caught.value.file, caught.value.place) == ("stock.inp", place)
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (BSN, f"{ONES}\n\n{ONES}\n", "stock.bsn: line 3: it ends too soon"),
        (BSN, f"{ONES}\n1 1 1\n{ONES}\n", "stock.bsn: line 2: it needs 6 values"),
        (BSN, f"{ONES}\n{ONES}\n1 1 nan 1 1 1\n", "stock.bsn: line 3: value 3 of"),
        (BSN, "PK\3\4\0\0", "stock.bsn: this is not plain text"),
        ("m.txt", "", "m.txt: line 1: it ends too soon"),
        ("m.txt", f"{ONES}\n" * 5, "m.txt: line 5: it has 5 lines, but each trial takes 4"),
    ],
)
def test_a_fault_in_another_file_names_that_file(name, text, message):
    with pytest.raises(InputError, match=message):
        read({"m.txt": f"{ONES}\n" * 4, name: text}, natmort="1 1 / m.txt")


@pytest.mark.parametrize(
    ("blocks", "note"),
    [
        ({"bootstrap": r"3 1 / C:\My runs\STOCK.BSN"}, "so 'stock.bsn' is read instead"),
        ({"bootstrap": f"2 1 / {BSN}"}, "stock.bsn: line 3: 1 line from here on went unread"),
        ({"ssb_weight": f"-1 0 / {ONES}"}, "[SSB_WEIGHT], line 15: 1 line from here on"),
        (mortality(1.3, cv=0.1), "the mean at age 6, 1.3, is more than any draw"),
        ({"discard": "0 0"}, "not used, since discards = 0"),
        ({"rebuild": "2034 5000 0 0.6"}, "0.6 is 0.6%"),
        (general(3, "5"), "it has 6 values, but only 5 ages are read"),
    ],
)
def test_what_is_doubtful_is_noted(blocks, note):
    (found,) = read(**blocks).notes
    assert note in found


def test_other_versions_are_recognised_and_refused():
    other = input_text().replace("4.0", "3.4", 1).encode()
    assert is_agepro(other) and not is_agepro(b"# AGEPRO VERSION 4.0") and not is_agepro(b"")
    with pytest.raises(InputError, match=r"line 1: only files of AGEPRO version 4 .* '3\.4'"):
        read_bytes(other)


SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" 0", "\t0").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "lower case": lambda text: text.lower().encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a\0\0",
    "surplus values": lambda text: text.replace(" 0\n", " 0 7 ! a remark\n").encode(),
    "Fortran": lambda text: text.replace("700", ".7D+3").replace("6500", "0.65+004").encode(),
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1")
    },
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_however_it_is_saved(save):
    data = save(input_text(caseid="brème"))
    found = read_bytes(data)
    assert is_agepro(data[:101])
    assert (digest(found), found.notes) == (digest(read(caseid="brème")), ())


@pytest.mark.parametrize("title", ["", "[draft] Bream", "[draft]", None])
def test_any_title(title):
    assert read(caseid=title).title == (title or "")


def test_a_file_cut_anywhere_is_refused_or_noted_or_lacks_only_optional_blocks():
    data = input_text(**DISCARDING, pstar="1 / 0.4 / 0.35 / 2033", perc="97.5").encode()
    whole, optional = read_bytes(data), {"pstar": None, "percentile": None}
    start = np.random.default_rng(1).integers(0, len(data) - 100, 100)
    for end in [*start, *range(len(data) - 100, len(data))]:
        try:
            found = read_bytes(data[:end])
        except InputError:
            continue
        assert digest(found, **optional) == digest(whole, **optional)
        assert found.pstar in (None, whole.pstar)
        assert found.percentile in (None, 97.5) or "without a line break" in found.notes[0]
    assert "without a line break" in read({BSN: BOOTSTRAPS[:-2]}).notes[0]


def read_replaced(**replaced):
    def blame(keyword, cause):
        return InputError("study.toml", keyword, cause)

    return read_bytes(input_text(natmort="spoilt").encode(), replaced=replaced, blame=blame)


def test_blocks_can_be_replaced_added_and_removed():
    text = f"0 0\n{ONES}\n{NO_CV}"
    found = read_replaced(NatMort=f"[NATMORT]\n{text}", refpoint=" \n", perc="80")
    assert (digest(found), found.notes) == (
        digest(read(natmort=text, refpoint=None, perc="80")),
        (),
    )


@pytest.mark.parametrize(
    ("replaced", "message"),
    [
        ({"NatMort": f"0 0\n{ONES}\n1"}, "study.toml: NatMort: line 3: it needs 6 values"),
        ({"natmort": ""}, "study.toml: natmort: line 1: a projection cannot do without"),
        ({"harvests": "0"}, "study.toml: harvests: .* Did you mean 'HARVEST'"),
        ({"perc": "1", "PERC": "2"}, "study.toml: PERC: .* replaced twice"),
        ({"perc": "1"}, r"stock.inp: \[NATMORT\], line 22"),
    ],
)
def test_a_fault_is_blamed_on_whoever_wrote_the_block(replaced, message):
    with pytest.raises(InputError, match=message):
        read_replaced(**replaced)


def test_noaas_examples_and_the_reference_cases(shared):
    found = {}
    for path in (shared / "cases" / "agepro").rglob("*.[iI][nN][pP]"):

        def beside(written, folder=path.parent):
            name = PureWindowsPath(written).name
            return name, (folder / name).read_bytes()

        found[path.stem] = read_input(path.name, path.read_bytes(), beside)
    assert {name for name, it in found.items() if it.notes} == {"Example4_UKU", "exact_files"}
    assert found["Example1"].numbers.shape == (1000, 26)
    assert found["Example2"].pstar == PStar((0.1, 0.2, 0.3, 0.4, 0.5), 0.35, 2018)
    assert found["Example3"].rebuild == Rebuild(2020, 11000, "mature_biomass", 0.75)
    assert found["Example4_UKU"].model_numbers == (5, 3, 3)
