"""A life-table study: the growth or decline of a stock, from its life history alone."""

from leadline.studies.kind import Kind
from leadline.studies.life_table.keys import LifeTableSettings
from leadline.studies.life_table.plan import LifeTablePlan
from leadline.studies.life_table.report import sections
from leadline.studies.life_table.tables import TABLES

KIND = Kind(LifeTableSettings, LifeTablePlan, TABLES, sections)
