"""Say what differs between runs, and whether by more than Monte Carlo error."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from leadline.cli.printing import print_findings
from leadline.core.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("reference", metavar="OUT_A", help="the output folder of the reference run")
    parser.add_argument("others", metavar="OUT_B", nargs="+", help="the runs to compare with it")
    parser.add_argument(
        "--out",
        metavar="DIR",
        default="comparison",
        help="a folder or s3://bucket/path for the page and the tables (default: comparison)",
    )


def execute(options: Namespace) -> None:
    from leadline.comparison import compare
    from leadline.comparison.files import PAGE, check_folder, write_comparison
    from leadline.results.finished import finished_results
    from leadline.storage.folder import Folder

    runs = [finished_results(Folder(out)) for out in (options.reference, *options.others)]
    labels = short_names([results.location for results in runs])
    check_folder(out := Folder(options.out))
    comparison = compare(dict(zip(labels, runs, strict=True)))
    write_comparison(comparison, out)
    for label in labels[1:]:
        own = [replace(f, scenario="") for f in comparison.findings if f.scenario in ("", label)]
        for kind in ("advice", "warning", "note"):
            print_findings((finding for finding in own if finding.kind == kind), most=12)
        print()
    print(f"Report: {out.child(PAGE)}")


def short_names(locations: list[str]) -> list[str]:
    """The last parts of each path, as few as tell them all apart."""
    for location in (each for each in locations if locations.count(each) > 1):
        raise InputError(location, "", "this run is given twice. Name two different runs.")
    paths = [location.replace("\\", "/").split("/") for location in locations]
    for length in range(1, max(map(len, paths))):
        if len(set(names := ["/".join(path[-length:]) for path in paths])) == len(paths):
            return names
    return locations
