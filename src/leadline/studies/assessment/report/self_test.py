"""What `leadline selftest` found."""

import pandas as pd

from leadline.core.formatting import percent
from leadline.report.parts import Code, Heading, Part, Table
from leadline.results.tidy import records
from leadline.studies.assessment.report.view import View
from leadline.studies.assessment.self_test.verdict import SELF_TEST, with_error


def self_test_parts(view: View) -> list[Part]:
    tables, heading = view.results.tables, Heading("Is the stated risk the true risk?")
    if view.is_imported:
        return []
    if "self_test" not in tables:
        absent = (
            "This advice has not been tried on simulated stocks. This command does so, where OUT "
            "is the folder that holds this report."
        )
        return [heading, absent, Code("leadline selftest OUT")] if "safe_catch" in tables else []
    method = (
        "Stocks were simulated from the replicates, with new recruitment and new errors in the "
        "indices, under the same harvest rates. Each was assessed as this study does it, and its "
        "truth was then fished at the safe level. Errors are one standard error."
    )
    parts: list[Part] = [heading, method, _risks(view, tables["self_test"])]
    if "self_test_coverage" in tables:
        parts.append(_coverage(view, tables["self_test_coverage"]))
    return parts


def _risks(view: View, table: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        _whose(view, row["scenario"], row["truth"])
        | {
            "Strategy": row["strategy"],
            "Constraint": row["constraint"],
            "Stocks": row["stocks"],
            "Stated risk": f"{100 * row['stated_risk']:.1f}%",
            "True risk": with_error(row["true_risk"], row["mc_se"]),
            "No safe catch": percent(row["no_safe_catch"]),
            "True risk in the rest": with_error(
                row["risk_if_advised"], row["risk_if_advised_mc_se"]
            ),
        }
        for row in records(table)
    )
    caption = (
        "The risk is that of a bad event, or of missing a good one. A stock with no safe catch is "
        "fished at the lowest level, and both its risks are scaled down to the limit. The last "
        "column leaves those out, and so keeps the assessments that were too hopeful."
    )
    return Table("Stated and true risk", frame, caption)


def _coverage(view: View, table: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        _whose(view, row["scenario"], row["truth"])
        | {
            "Quantity": SELF_TEST["self_test_coverage"][row["quantity"]].title,
            "Truth inside": with_error(row["coverage"], row["mc_se"]),
            "Below": f"{row['truth_below']:.1%}",
            "Above": f"{row['truth_above']:.1%}",
            "Median error": f"{row['median_error']:+.1%}".replace("-", "−"),
        }
        for row in records(table)
    )
    caption = "The median error is that of the replicates' median, as a share of the truth."
    return Table("How often the 95% intervals held the truth", frame, caption)


def _whose(view: View, scenario: str, truth: str) -> dict[str, object]:
    if not view.has_several:
        return {}
    return {"Advice of": view.labels[scenario], "Truth": view.labels[truth]}
