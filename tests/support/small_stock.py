"""A small assessment study to vary, for tests of its stock and fleets."""

from leadline.studies.assessment.fishery import read_fishery
from leadline.studies.assessment.stock.build import build_stock
from leadline.studies.loading import load_study
from tests.support.running import write_study

CURVES = {
    "length_unit": '"cm"',
    "max_age": "{ female = 15, male = 13 }",
    "natural_mortality": "0.27",
    "growth": '{ curve = "von_bertalanffy", linf = 120, k = 0.4, t0 = -0.5 }',
    "weight": "{ a = 1e-5, b = 3 }",
    "maturity": "{ age = 6 }",
    "litter_size": "10",
}
FROM_TABLE = dict.fromkeys(CURVES) | {"at_age": '"ages.csv"', "natural_mortality": "0.2"}
AGES = "age,weight_kg,maturity,fished\n0,0.5,0,0\n1,1,0.5,0.5\n2,3,1,1\n"
DATA = """year,net,line,net_kg
2000,100.1,0,100100
2001,200.7,0,200700
2002,90.3,10,90300
2003,60.9,30,60900
2004,50,50,50000
2005,50,60,50000
2006,0,0,0
"""
NET = '[fleets.net]\ncatch = { column = "net", unit = "t" }\n'
LINE = '[fleets.line]\ncatch = { column = "line", unit = "t" }\nselectivity = { age = 2 }\n'


def small_study(
    folder,
    more="",
    *,
    selectivity="{ age = 1 }",
    fleet=NET,
    parameters="steepness = 0.3",
    ages=AGES,
    data=DATA,
    **stock,
):
    """Keywords replace keys of `[stock]` with TOML text, or remove them with None."""
    keys = "".join(f"{key} = {value}\n" for key, value in (CURVES | stock).items() if value)
    text = (
        f'format = 1\n[data]\nfile = "data.csv"\n[stock]\n{keys}'
        f"[parameters]\nr0 = 2e5\n{parameters}\n{fleet}selectivity = {selectivity}\n{more}"
    )
    study = load_study(write_study(folder, text, data_csv=data, ages_csv=ages))
    return study.scenarios[-1], study.tables


def small_stock(folder, more="", **changes):
    return build_stock(*small_study(folder, more, **changes))


def small_fishery(folder, more="", **changes):
    return read_fishery(*small_study(folder, more, **changes))
