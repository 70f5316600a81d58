"""Small studies of the invented plaice's draws, to vary."""

from leadline.core.toml_files import toml_key, toml_value
from leadline.population.operating_models import OperatingModels
from leadline.scenarios.overrides import merge, nest
from leadline.studies.loading import load_study, make_plan
from tests.support.running import write_study

STUDY = {
    "format": 1,
    "source": {
        "file": "draws.csv",
        "unit": "thousands",
        "at_age": "at_age.csv",
        "history": "history.csv",
        "recruitment": {"table": "recruitment.csv"},
        "before_spawning": {"fishing": 0.1, "natural_mortality": 0.2},
    },
    "model": {"catch_timing": "continuous"},
    "recruitment": {"cv": 0.5},
    "projection": {"until": "last+8", "trials": 64, "precision": "single"},
    "strategies": {
        "quota": {"rule": "constant_catch", "levels": [0, 8000]},
        "rate": {"rule": "constant_harvest_rate", "levels": [0, 0.3, 0.9]},
    },
    "events": {"low": {"quantity": "mature_biomass", "below": 15000}},
}


def draws_study(folder, tables, keys=()):
    """`tables` are frames or text by file name. `keys` are dotted, and False removes one."""
    tree = merge(STUDY, nest(dict(keys)))
    text = "".join(f"{toml_key(key)} = {toml_value(value)}\n" for key, value in tree.items())
    files = {
        name.replace(".", "_"): it if isinstance(it, str) else it.to_csv(index=False)
        for name, it in tables.items()
    }
    return load_study(write_study(folder, text, **files))


def draws_case(folder, tables, keys=()):
    return make_plan(draws_study(folder, tables, keys)).cases[0]


def models_of(source):
    wanted = range(max(source.replicates, 1))
    return OperatingModels.gather(source.stock, [source.sample(wanted)], wanted)
