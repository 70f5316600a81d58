"""A tagging study: how many fish to tag, to learn their movement."""

from leadline.studies.kind import Kind
from leadline.studies.tagging.keys import TaggingSettings
from leadline.studies.tagging.plan import TaggingPlan
from leadline.studies.tagging.report import sections
from leadline.studies.tagging.tables import TABLES

KIND = Kind(TaggingSettings, TaggingPlan, TABLES, sections)
