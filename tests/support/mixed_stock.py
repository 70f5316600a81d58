"""A small stock with two sexes, three fleets and two indices, to fit under any rules."""

from dataclasses import replace

import numpy as np

STUDY = """
format = 1
data.file = "data.csv"
[stock]
length_unit = "cm"
max_age = { female = 14, male = 11 }
natural_mortality = [0.5, 0.3, 0.2]
growth = { curve = "von_bertalanffy", linf = 120, k = 0.3, t0 = -0.5 }
weight = { a = 1e-5, b = 3 }
maturity = { curve = "logistic", age50 = 3, age95 = 7 }
[fleets.net]
catch = { column = "net", unit = "t" }
selectivity = [0.1, 0.5, 1, 0.7, 0.4]
[fleets.line]
catch = { column = "line", unit = "t" }
selectivity = { age = 3 }
[fleets.survey]
catch = "none"
selectivity = { age = 1 }
[indices.cpue]
fleet = "line"
column = "cpue"
periods = [2000, 2005]
[indices.survey]
fleet = "survey"
column = "survey"
cv.column = "cv"
[parameters]
r0 = 1e6
steepness = 0.5
"""
DATA = """year,net,line,cpue,survey,cv
2000,300,0,5.1,,
2001,0,0,4.6,90,0.2
2002,0,250,,,
2003,500,400,4.9,71,0.3
2004,650,300,3.8,,
2005,400,500,7.0,80,0.1
2006,300,550,6.1,,
2007,200,100,6.4,55,0.25
2008,100,0,5.2,,
"""
FORMS = {
    "beverton_holt": 0.6,
    "capped_beverton_holt": 0.6,
    "natural_mortality": 0.7,
    "pup_survival": 3.0,
}


def with_rules(problem, form, **rules):
    young = np.concatenate([np.arange(count) < 6 for count in problem.stock.classes_by_group])
    rules |= {"density_dependence": form, "compensating": young & (form == "natural_mortality")}
    return replace(problem, stock=replace(problem.stock, **rules))
