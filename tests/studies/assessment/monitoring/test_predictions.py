"""New index values against the last entry's prediction."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.support.archives import Agency, data_until
from tests.support.commands import read_table
from tests.support.whiskery import DATA

EFFORT = "effective_effort_2pct"


def predictions(agency):
    return read_table(agency.latest / "changes", "index_predictions")


def table(text):
    return pd.read_csv(io.StringIO(text), dtype={EFFORT: float})


def test_the_range_is_the_old_fit_carried_through_the_catch_really_taken(tmp_path, scheduler):
    """Without noise in the stock it is lognormal, about what a fit with those catches expects."""
    ahead, late = (Agency(tmp_path / name, scheduler=scheduler) for name in ("ahead", "late"))
    heavy = table(DATA)
    heavy.loc[21, "adjusted_catch_kg"] = 600_000
    unseen = heavy.assign(**{EFFORT: heavy[EFFORT].mask(heavy.index > 20)})
    late.save(unseen.to_csv(index=False))
    for agency in (ahead, late):
        agency.edit("recruitment_cv = 0.2", "")
        agency.reassess(replicates=0)
    expected = read_table(late.latest, "index_fit").query("year > 1995")
    for agency in (ahead, late):
        agency.save(heavy.to_csv(index=False))
        agency.reassess(replicates=0)
        found = predictions(agency)
        assert found["label"].tolist() == ["1996/97", "1997/98"]
        for column, share in (("lower", 0.05), ("median", 0.5), ("upper", 0.95)):
            exact = expected["fitted"] * np.exp(expected["sigma"] * norm.ppf(share))
            assert found[column].to_numpy() == pytest.approx(exact, rel=0.01)  # 4 errors of 20,000
        observed = heavy["adjusted_catch_kg"][21:] / 1000 / heavy[EFFORT][21:]
        assert found["observed"].to_numpy() == pytest.approx(observed)
        assert (observed.to_numpy() > exact).all()
        assert found["verdict"].tolist() == ["above", "above"]
        alerts = [alert["text"] for alert in agency.entry()["alerts"] if alert["kind"] == "index"]
        assert "in 1996/97 is 0.00117, above the 90% range" in alerts[0]


def test_an_index_put_on_a_new_scale_is_no_surprise(agency):
    data = table(data_until(1996))
    agency.save(data.assign(**{EFFORT: data[EFFORT] / 1000}).to_csv(index=False))
    agency.reassess()
    (row,) = predictions(agency).itertuples()
    assert (row.verdict, row.rescaled_by) == ("inside", pytest.approx(1000))
    assert "by a factor of 1,000" in (agency.latest / "changes.html").read_text(encoding="utf-8")


def test_a_value_that_cannot_be_predicted_is_an_alert(agency):
    agency.edit("periods = [1975, 1982]", "periods = [1975, 1982, 1996]\ncv = 0.2")
    agency.save(DATA)
    alerts = [alert.text for alert in agency.reassess().added.alerts if alert.kind == "index"]
    assert predictions(agency)["verdict"].tolist() == ["not predicted"] * 2
    assert all("could not be checked" in text and "new period" in text for text in alerts)
    assert len(alerts) == 2
