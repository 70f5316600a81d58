"""Designs from a few lines of TOML."""

import tomllib

from leadline.core.errors import InputError
from leadline.scenarios.schema.designs import Variations
from leadline.scenarios.validation import validate


def design(method, factors, **keys):
    table = {"method": method, "factors": tomllib.loads(factors), **keys}
    found = validate(Variations, {"designs": {"d": table}}, lambda *why: InputError("", *why))
    return found.designs["d"]
