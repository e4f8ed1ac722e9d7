"""The time steps of one drop are not independent, so whole drops are resampled."""

import numpy as np
import pandas as pd
import pytest
from quick_runs import build_here
from saved_channels import read

from swipt_pipeline.pipeline.folders import SUMMARIES
from swipt_pipeline.pipeline.results.intervals import by_drop, estimate
from swipt_pipeline.pipeline.results.records import Summary

SWEEP = """
scenario: precoding_rayleigh
setting: snr_db
values: [0, 10]
ceiling: false
curves: {a: matched_equal, b: zero_forcing_equal}
claims:
  - {says: It rises., test: rises, curves: a}
  - {says: A wins., test: beats, curves: a, others: b}
"""
DROPS = np.random.default_rng(0).normal(size=(8, 2, 3, 2)) @ [1, 1j]


def built(study, values, axes, **keys):
    study.write("conf/sweep/mine.yaml", SWEEP)
    np.save("h.npy", values)
    build_here(
        "mine", channel_file="h.npy", channel_axes=[*axes, "user", "transmit_antenna"], **keys
    )
    summary = Summary.require(SUMMARIES, "mine")
    bands = [(row.mean, row.ci_low, row.ci_high) for row in summary.table]
    return np.array(bands + [(v.effect, v.ci_low, v.ci_high) for v in summary.verdicts], float)


@pytest.mark.parametrize("keys", [{}, {"statistic": "median"}, {"metric": "outage"}], ids=str)
def test_equal_time_steps_give_the_bands_of_their_drops(study, keys):
    repeated = np.repeat(DROPS[:, None], 7, axis=1)
    alone = built(study, DROPS, ["realization"], **keys)
    assert built(study, repeated, ["realization", "time"], **keys) == pytest.approx(alone)
    assert "time steps of 8 drops" in (study.folder / "figures/mine.caption.txt").read_text()


def test_a_range_may_begin_inside_a_drop_and_one_drop_has_no_band(study):
    repeated = np.repeat(DROPS[:, None], 7, axis=1)
    built(study, repeated, ["realization", "time"], realizations="5:15")
    assert Summary.require(SUMMARIES, "mine").quantity.drops == (0, 2, 9)
    assert np.isnan(built(study, DROPS, ["time"])[:, 1:]).all()


def test_a_table_and_a_pattern_tell_their_drops(tmp_path):
    rows = [(drop, slot, 0, 0.5) for drop, count in enumerate([3, 1, 2]) for slot in range(count)]
    pd.DataFrame(rows, columns=["drop", "slot", "user", "gain"]).to_csv(tmp_path / "h.csv")
    assert read(tmp_path / "h.csv").steps.tolist() == [3, 1, 2]
    for number in range(2):
        np.save(tmp_path / f"{number}.npy", np.ones((4, 2)))
    assert read(tmp_path / "*.npy", ["time", "user"]).steps.tolist() == [4, 4]
    assert read(tmp_path / "*.npy", ["realization", "user"]).steps is None


def test_the_band_covers_the_mean_of_correlated_steps():
    rng = np.random.default_rng(1)
    values = (rng.normal(size=(20, 1, 400)) + 0.3 * rng.normal(size=(20, 14, 400))).reshape(-1, 400)
    counts = np.ones_like(values, bool)
    whole = estimate(*by_drop(values, counts, tuple(range(0, 280, 14))))
    apart = estimate(values, counts)
    assert np.mean((whole.low < 0) & (whole.high > 0)) > 0.92
    assert np.mean((apart.low < 0) & (apart.high > 0)) < 0.6
