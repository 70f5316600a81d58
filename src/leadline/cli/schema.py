"""Print a JSON Schema of the study file, for editors."""

import json
from argparse import ArgumentParser, Namespace

from leadline.studies import DEFAULT_KIND


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--kind", default=DEFAULT_KIND, help="of study (default: %(default)s)")


def execute(options: Namespace) -> None:
    from leadline.studies.loading import json_schema

    print(json.dumps(json_schema(options.kind), indent=2))
