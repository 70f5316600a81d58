import json

import jsonschema
import pytest

from leadline.core.errors import InputError
from leadline.core.toml_files import parse
from leadline.scenarios.study_file import EXAMPLES, example_names
from leadline.studies.loading import json_schema, load_study
from tests.support.whiskery import SMALL, whiskery


def only(tmp_path, overrides):
    return load_study(whiskery(tmp_path, f"[scenarios.X]\n{overrides}")).scenarios[0].settings


def test_a_study_with_no_scenarios_has_one_named_base(tmp_path):
    assert [scenario.name for scenario in load_study(whiskery(tmp_path)).scenarios] == ["base"]


def test_overrides_merge_table_by_table_and_leave_other_scenarios_alone():
    study = load_study("whiskery")
    gillnets = {s.name: s.settings.fleets["gillnet"].selectivity for s in study.scenarios}
    assert (gillnets["N"].theta1, gillnets["N"].mesh_inches) == (171.84, 7)
    assert gillnets["A"].theta1 == 173.70
    weights = {scenario.name: scenario.ensemble_weight for scenario in study.scenarios}
    assert [name for name, weight in weights.items() if weight == 0] == ["B", "C", "L", "M"]


def test_a_table_that_changes_its_curve_starts_afresh(tmp_path):
    settings = only(tmp_path, 'fleets.gillnet.selectivity = { curve = "knife_edge", age = 3 }')
    assert settings.fleets["gillnet"].selectivity.age == 3


def test_a_curve_that_goes_without_its_name_starts_afresh_too(tmp_path):
    settings = only(tmp_path, "fleets.gillnet.selectivity = { age = 3 }")
    assert settings.fleets["gillnet"].selectivity.curve == "knife_edge"


def test_one_for_each_sex_replaces_a_shared_table(tmp_path):
    by_sex = "stock.weight = { female = { a = 2e-5, b = 2.7 }, male = { a = 1e-5, b = 2.8 } }"
    assert only(tmp_path, by_sex).stock.weight.male.b == 2.8


def test_designs_too_large_together_are_refused_before_any_is_generated(tmp_path):
    design = 'method = "latin_hypercube"\nsamples = 90000\nfactors.no_such_key = [1, 2]\n'
    with pytest.raises(InputError, match="designs: this makes 180,000 scenarios"):
        load_study(whiskery(tmp_path, f"[designs.a]\n{design}[designs.b]\n{design}"))


def test_a_dotted_key_may_be_quoted(tmp_path):
    stock = only(tmp_path, '"stock.maturity.age" = 4\nstock.litter_size = 9').stock
    assert (stock.maturity.age, stock.litter_size) == (4, 9)


def test_a_table_may_be_named_like_one_of_its_keys(tmp_path):
    path = whiskery(tmp_path, "[scenarios.model]\nseed = 2", {"indices.cpue": "indices.effort"})
    assert list(load_study(path).scenarios[0].settings.indices) == ["effort"]


def test_false_removes_a_key(tmp_path):
    settings = only(tmp_path, 'indices.cpue = { effort = false, column = "cpue" }')
    assert (settings.indices["cpue"].effort, settings.indices["cpue"].column) == (None, "cpue")


def test_options_win_over_scenarios(tmp_path):
    path = whiskery(tmp_path, "[scenarios.X]\nprojection.trials = 9")
    settings = load_study(path, trials=3, replicates=0, seed=7).scenarios[0].settings
    assert (settings.projection.trials, settings.uncertainty.replicates, settings.seed) == (3, 0, 7)


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        (
            "natural_mortality =",
            "natural_mortalty =",
            "stock.natural_mortalty",
            "'natural_mortality'",
        ),
        ("linf = 120.7", "lnf = 120.7", "stock.growth.female.lnf", "Did you mean 'linf'"),
        ("theta1 = 173.70", "thetta1 = 1", "fleets.gillnet.selectivity.thetta1", "'theta1'"),
        ("[projection]", "[projections]", "projections", "Did you mean 'projection'"),
        ("step = 50", "stepp = 50", "strategies.quota.levels.stepp", "Did you mean 'step'"),
        ("uniform = 0.1", "unifrom = 0.1", "projection.implementation_error.unifrom", "'uniform'"),
        ("female = 15", "femal = 15", "stock.max_age.femal", "Did you mean 'female'"),
        ('"constant_catch"', '"constant_cach"', "strategies.quota.rule", "'constant_catch'"),
        ('curve = "gillnet"', 'curve = "gilnet"', "fleets.gillnet.selectivity", "'gillnet'"),
        ("mortality = 0.27", "mortality = -0.27", "stock.natural_mortality", "-0.27"),
        ("mortality = 0.27", "mortality = [0.3, -1]", "stock.natural_mortality[2]", "-1"),
        ("mortality = 0.27", "mortality = nan", "stock.natural_mortality", "finite"),
        ("mortality = 0.27", 'mortality = "0.27"', "stock.natural_mortality", "a number"),
        ("trials = 40", "trials = 4.5", "projection.trials", "a whole number"),
        ('timing = "start"', 'timing = "end"', "model.catch_timing", '"mid"'),
        ("until = 2010\n", "", "projection.until", "needed"),
        ("format = 1", "format = 2", "format", "Upgrade"),
        ("format = 1", "", "format", "format = 1"),
        ("format = 1", 'format = 1\nkind = "assesment"', "kind", "'assessment'"),
        ("seed = 1", "seed = = 1", "line 6", "not valid TOML"),
        ("[model]\n", "", "stock.catch_timing", "Did you mean model.catch_timing?"),
        ("litter_size = 19", "steepness = 0.5", "stock.steepness", "parameters.steepness?"),
        ("[fleets.gillnet]", "[fleet.gillnet]", "fleet", "Did you mean 'fleets'"),
        ("[fleets.gillnet]", "[fleets]", "fleets", "[fleets.NAME]"),
        ("[fleets.gillnet]", "[[fleets]]", "fleets", "[fleets.NAME]"),
        ("seed = 1", "[scenarios]\nstock.litter_size = 9", "scenarios", "[scenarios.NAME]"),
        ("seed = 1", "[scenario.B]", "scenario", "Did you mean 'scenarios'"),
        ("until = 2010", 'until = "2010/11"', "projection.until", 'or text such as "last+10"'),
        ("{ uniform = 0.1 }", "0.1", "projection.implementation_error", "bias, cv, uniform"),
        ("{ age = 6 }", "{ age50 = 6, age95 = 8 }", "stock.maturity.curve", "logistic"),
        ("{ age = 6 }", "{ female = { age = 6 } }", "stock.maturity", "not given by sex"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_cause(tmp_path, old, new, place, cause):
    with pytest.raises(InputError) as caught:
        load_study(whiskery(tmp_path, replacing={old: new}))
    assert caught.value.file.endswith("study.toml")
    assert caught.value.place.startswith(place)
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("override", "place", "cause"),
    [
        ("stock.maturty.age = 4", "scenarios.X.stock.maturty", "'maturity'"),
        ('fleets.gilnet.catch.column = "x"', "scenarios.X.fleets.gilnet", "'gillnet'"),
        (
            'indices.cpeu = { fleet = "gillnet", column = "cpue" }',
            "scenarios.X.indices.cpeu",
            "'cpue'",
        ),
        ("stock.breeding_fraction = -1", "scenarios.X.stock.breeding_fraction", "-1"),
        ("litter_size = 9", "scenarios.X.litter_size", "Did you mean stock.litter_size?"),
        ("stock.growth.k = 0.3", "scenarios.X.stock.growth.k", "stock.growth.female.k or"),
        ("ensemble_weight = -1", "scenarios.X.ensemble_weight", "-1"),
        ("ensemble_wieght = 1", "scenarios.X.ensemble_wieght", "'ensemble_weight'"),
        ("format = 1", "scenarios.X.format", "whole study"),
        ("[scenarios.ensemble]", "scenarios.ensemble", "not free"),
    ],
)
def test_a_mistake_in_a_scenario_is_placed_there(tmp_path, override, place, cause):
    with pytest.raises(InputError) as caught:
        only(tmp_path, override)
    assert caught.value.place == place
    assert cause in caught.value.cause


def test_an_unknown_scenario_or_study_gets_a_suggestion():
    with pytest.raises(InputError, match=r"no scenario 'a'.*'A'"):
        load_study("whiskery", scenarios=["a"])
    with pytest.raises(InputError, match="Did you mean 'whiskery'"):
        load_study("wiskery")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows_reads_the_same(tmp_path, encoding):
    clean = whiskery(tmp_path, replacing={"Whiskery shark": "Requin à moustache"})
    other = tmp_path / "other.toml"
    other.write_bytes(clean.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_study(other).settings == load_study(clean).settings


def test_the_extension_that_notepad_adds_is_pointed_out(tmp_path):
    whiskery(tmp_path).rename(tmp_path / "study.toml.txt")
    with pytest.raises(InputError, match=r"study\.toml\.txt: rename it"):
        load_study(tmp_path)


@pytest.mark.parametrize("example", example_names())
def test_the_json_schema_accepts_each_example(example):
    tree = parse((EXAMPLES / example / "study.toml").read_text("utf-8"), example)
    jsonschema.validate(tree, json.loads(json.dumps(json_schema(tree.get("kind", "assessment")))))


def test_the_json_schema_refuses_a_misspelt_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(parse(SMALL.replace("trials", "trails"), ""), json_schema("assessment"))
