"""All that a user's program can rely on, as facts under headings.

`python -m tests.support.released > tests/data/released/COMMIT.txt` records a release.
"""

import argparse
import inspect
import json
import tempfile
from collections import defaultdict
from dataclasses import fields
from pathlib import Path

import leadline
from leadline.archive.options import Options
from leadline.cli import parser
from leadline.comparison import compare
from leadline.scenarios.study_file import EXAMPLES
from leadline.studies import KINDS
from leadline.studies.loading import json_schema
from tests.support.archives import Agency, data_until
from tests.support.comparing import finished
from tests.support.running import write_study
from tests.support.whiskery import TWO_SCENARIOS, whiskery

NEEDS = " needs"
"""Ends the headings under which a later release may have fewer facts, but not more."""
_MCMC = 'uncertainty = { method = "mcmc", warm_up = 200, thinning = 2 }\n'
_TAGS = """
[fishing.tagged]
exploitation = [0]
[fishing.tagged.tags]
releases = "released.csv"
recaptures = "recaptured.csv"
reporting = 1
shedding_rate = 0
"""
_CHOOSING = ("curve", "rule", "method", "estimator", "distribution")


def small_runs(folder):
    """A run of each kind, with every table that the kind can have."""
    study = whiskery(folder / "whiskery", TWO_SCENARIOS + _MCMC)
    finished(study, folder / "assessment")
    leadline.self_test(folder / "assessment", scenario="A", stocks=20, workers=1)
    dusky = (EXAMPLES / "dusky" / "study.toml").read_text(encoding="utf-8") + _TAGS
    tagged = write_study(
        folder / "dusky",
        dusky,
        released_csv="group,age,released,months_observed\nold,1,100,30\n",
        recaptured_csv="group,months_at_liberty,recaptured\nold,3,9\nold,15,2\n",
    )
    sampled = finished("perch", folder / "sampled", scenarios=["base"], replicates=0, trials=8)
    imported = {
        f"imported {name}": finished(EXAMPLES / name, folder / str(at), replicates=4, trials=8)
        for at, name in enumerate(("pollock-agepro/pollock.inp", "ling-stock-synthesis/Report.sso"))
    }
    return imported | {
        "assessment with compositions": sampled,
        "assessment": leadline.diagnose(folder / "assessment", restarts=4, workers=1),
        "life_table": finished(tagged, folder / "life_table", replicates=200),
        "productivity": finished("queensland", folder / "productivity"),
        "tagging": finished("school-shark-tagging", folder / "tagging", replicates=6),
    }


def python_names(runs):
    results = runs["assessment"]
    figure, study = next(iter(leadline.figures(results).values())), leadline.load_study("dusky")
    facts = {
        "leadline": set(leadline.__all__),
        "Finding": {f.name for f in fields(results.findings[0])},
    }
    documented = {
        results: "tables dataset findings failures provenance title kind location",
        figure: "options pick save to_vega_lite",
    }
    for value, names in documented.items():
        facts[type(value).__name__] = {name for name in names.split() if hasattr(value, name)}
    facts["Study"] = {n for n in ("kind", "name", "settings", "scenarios") if hasattr(study, n)}
    facts["Results.provenance"] = set(results.provenance)
    for name in leadline.__all__:
        if inspect.isfunction(value := getattr(leadline, name)):
            facts |= _arguments(name, value)
        elif issubclass(value, Exception):
            facts[f"{name} is"] = {base.__name__ for base in value.__mro__[1:-2]}
    return facts


def flags():
    facts = {"leadline flags": {flag for a in parser()._actions for flag in a.option_strings}}
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        heading = f"leadline {name}"
        places = [a.nargs or 1 for a in command._actions if not a.option_strings]
        named = [(flag, a) for a in command._actions for flag in a.option_strings]
        facts[heading] = {f"{flag}={_word(a.default)}" for flag, a in named if a.dest != "help"}
        facts[heading] |= {f"{place}:{count}" for place, count in enumerate(places, 1)}
        facts[heading + NEEDS] = {flag for flag, action in named if action.required}
    facts["deployment options"] = set(Options.model_fields)
    return facts


def study_keys():
    facts = defaultdict(set)
    for kind in KINDS:
        schema = json_schema(kind)
        _walk(schema, schema["$defs"], f"{kind} key ", facts)
    return facts


def table_columns(runs, folder):
    facts = {}
    for kind, results in runs.items():
        comparison = compare({"old": results, "new": results})
        for source, tables in {kind: results.tables, f"{kind} compare": comparison.tables}.items():
            facts |= {f"{source} table {name}": set(table) for name, table in tables.items()}
        for name, table in results.tables.items():
            if "quantity" in table:
                facts[f"{kind} table {name} quantity"] = set(table["quantity"])
        for name, array in results.dataset.data_vars.items():
            facts[f"{kind} array {name}"] = {",".join(array.dims)}
    agency = Agency(folder / "agency")
    agency.reassess()
    agency.save(data_until(1996))
    agency.reassess()
    for path in (*agency.archive.glob("*.csv"), *agency.latest.glob("changes/*.csv")):
        header = path.read_text(encoding="utf-8").partition("\n")[0]
        facts[f"archive table {path.stem}"] = set(header.split(","))
    facts["archive entry"] = set(agency.entry())
    return facts


def read_facts(path):
    lines = (line.partition(": ") for line in path.read_text(encoding="utf-8").splitlines())
    return {heading.removesuffix(":"): set(facts.split()) for heading, _, facts in lines}


def _arguments(name, function):
    given, needed = set(), set()
    for place, argument in enumerate(inspect.signature(function).parameters.values(), 1):
        given.add(argument.name)
        if argument.kind is not argument.KEYWORD_ONLY:
            given.add(f"{place}:{argument.name}")
        if argument.default is argument.empty:
            needed.add(argument.name)
        else:
            given.add(f"{argument.name}={_word(argument.default)}")
    return {f"{name}()": given, f"{name}(){NEEDS}": needed}


def _walk(node, tables, path, facts):
    """The types and words that each key accepts, its default, and what a table must have."""
    table, _, key = path.rstrip(".").rpartition(" " if path.rstrip(".").count(".") == 0 else ".")
    for form in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        _walk(form, tables, path, facts)
    if "$ref" in node:
        _walk(tables[node["$ref"].rpartition("/")[2]], tables, path, facts)
    elif keys := node.get("properties"):
        form = "".join(f"({keys[k]['const']})" for k in _CHOOSING if "const" in keys.get(k, {}))
        heading = path.rstrip(". ") + form
        facts[heading + NEEDS] |= set(node.get("required", ())) - {"bounds"}  # which names a form
        for name, inner in keys.items():
            default = "" if inner.get("default") is None else f"={_word(inner['default'])}"
            facts[heading].add(name + default)
            _walk(
                inner, tables, f"{path.rstrip('.')}{form}{'.' * path.endswith('.')}{name}.", facts
            )
    elif isinstance(inner := node.get("additionalProperties", node.get("items")), dict):
        _walk(inner, tables, f"{path}{'NAME' if 'items' not in node else 'ITEM'}.", facts)
    elif "enum" in node or "const" in node:
        facts[table] |= {f"{key}:{word}" for word in node.get("enum") or [node["const"]]}
    elif node.get("type", "null") != "null":
        facts[table].add(f"{key}:{node['type']}")


def _word(value):
    return json.dumps(value, default=str).replace(" ", "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        made = small_runs(Path(scratch))
        found = python_names(made) | flags() | study_keys() | table_columns(made, Path(scratch))
    for title, its in found.items():
        print(f"{title}: {' '.join(sorted(its))}".rstrip())
