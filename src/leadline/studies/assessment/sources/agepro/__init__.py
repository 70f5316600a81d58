"""A stock and its projection from an input file of NOAA Fisheries' AGEPRO, version 4."""
