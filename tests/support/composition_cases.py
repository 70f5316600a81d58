"""The two published cases with compositions, whose data stay outside the project."""

SIMPLE = """
format = 1
[data]
file = "{folder}/simple_fishery.csv"
[stock]
at_age = "{folder}/simple_at_age.csv"
length_unit = "cm"
size_timing = "start"
natural_mortality = 0.1
weight = {{ a = 2.44e-6, b = 3.34694 }}
growth.female = {{ curve = "von_bertalanffy", linf = 72.946353, k = 0.14724021, {birth} }}
growth.male = {{ curve = "von_bertalanffy", linf = 70.357582, k = 0.16347631, {birth} }}
[stock.length_spread]
distribution = "normal"
cv = 0.1
bins = {{ lower = 10, upper = 96, width = 2 }}
[model]
catch_timing = "continuous"
[fleets.fishery]
catch = {{ column = "catch_t", unit = "t" }}
selectivity = {{ curve = "logistic", length50.bounds = [19, 80], length95.bounds = [20, 140] }}
[fleets.survey]
catch = "none"
survey_time = 0.5
selectivity = {{ curve = "logistic", length50.bounds = [19, 70], length95.bounds = [20, 130] }}
[fleets.age0]
catch = "none"
survey_time = 0.5
selectivity = [1, 0]
[indices]
survey = {{ fleet = "survey", column = "survey", sigma = 0.3 }}
age0_survey = {{ fleet = "age0", column = "age0_survey", sigma = 0.7 }}
[compositions]
lengths = "{folder}/simple_lengths.csv"
ages = "{folder}/simple_ages.csv"
ageing_error = "{folder}/simple_ageing_error.csv"
[parameters]
r0.bounds = [1e5, 1e9]
steepness = 0.573835
recruitment_residuals = {{ sigma = 0.6 }}
"""

NOAA = """
format = 1
[data]
file = "{folder}/noaa_fishery.csv"
[stock]
at_age = "{folder}/noaa_at_age.csv"
natural_mortality = 0.2
[model]
catch_timing = "continuous"
recruitment_lag = 1
[fleets.fishery]
catch = {{ column = "catch_t", unit = "t" }}
selectivity = {{ curve = "logistic", age50.bounds = [0, 8], age95.bounds = [0, 11] }}
[fleets.survey]
catch = "none"
survey_time = 0
selectivity = {{ curve = "logistic", age50.bounds = [0, 8], age95.bounds = [0, 11] }}
[indices]
survey = {{ fleet = "survey", column = "survey_numbers", measures = "numbers", cv = 0.1 }}
[compositions]
ages = "{folder}/noaa_ages.csv"
[parameters]
r0.bounds = [1e4, 1e9]
steepness = 0.75
initial_f = 0.008
recruitment_residuals = {{ sigma = 0.4 }}
"""


def write_case(name, data, folder):
    """`data` is the folder of the cases."""
    text = {"simple": SIMPLE, "noaa": NOAA}[name]
    study = folder / f"{name}.toml"
    study.write_text(text.format(folder=data.as_posix(), birth="birth_length = 21.659134"), "utf-8")
    return study
