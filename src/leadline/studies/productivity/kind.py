"""A productivity study: the yield of species that are caught together."""

from leadline.studies.kind import Kind
from leadline.studies.productivity.keys import ProductivitySettings
from leadline.studies.productivity.plan import ProductivityPlan
from leadline.studies.productivity.report import sections
from leadline.studies.productivity.tables import TABLES

KIND = Kind(ProductivitySettings, ProductivityPlan, TABLES, sections)
