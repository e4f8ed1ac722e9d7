"""A figure's words are true of the settings and the algorithms that it draws."""

import re

import pytest
from share_study import source
from studies import LIBRARY

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan

pytestmark = pytest.mark.usefixtures("study")
SPLIT = [
    *("ch3_eh_vs_distance", "ch3_eh_vs_pmax", "ch5_ee_vs_distance", "ch5_ee_vs_pmax"),
    *("rectifier_ch3_harvest", "rectifier_ch5_efficiency"),
]


def planned(name, **typed):
    (figure,) = make_plan([name], typed).figures
    return figure


def labels(figure):
    return {curve.name: curve.label for curve in figure.curves}


@pytest.mark.parametrize("name", SPLIT)
def test_a_label_has_the_splitting_ratio_that_is_solved(name):
    assert (
        "Power splitting, ρ = 0.9" in labels(planned(name, split_ratio=0.9, ceiling=False)).values()
    )


def test_no_built_in_label_gives_a_number_that_an_override_could_change():
    for name in LIBRARY.names("sweep"):
        for curve in LIBRARY.sweep(name).curves.values():
            text = re.sub(r"Algorithm \d", "", curve.label or "")
            pinned = [value for value in curve.set.values() if isinstance(value, int | float)]
            assert all(float(number) in pinned for number in re.findall(r"[\d.]*\d", text))


def test_a_caption_lists_the_values_and_drops_what_has_no_effect():
    figure = planned("precoding_share_vs_time", transmit_antennas=4, snr_db=30, values=[2, 3, 4])
    assert figure.sweep.caption == (
        "Along a curve there are 2, 3 and 4 users. The base station has 4 antennas. The SNR is "
        "30 dB."
    )
    assert "SNR" not in planned("precoding_share_vs_time", scenario="precoding").sweep.caption


def test_a_label_leaves_a_setting_that_varies_to_the_axis_or_the_family():
    figure = planned("ch3_eh_vs_pmax", curves="C", family={"split_ratio": [0.2, 0.8]})
    assert [re.findall(r"0\.\d", curve.label) for curve in figure.curves] == [["0.2"], ["0.8"]]


def test_a_misspelt_setting_in_a_caption_is_named(study):
    study.write(
        "conf/sweep/mine.yaml", "defaults: [ch3_eh_vs_pmax, _self_]\ncaption: ${scenario.cell}"
    )
    with pytest.raises(swipt.InputError, match="Did you mean cells"):
        planned("mine")


def test_an_axis_title_goes_when_the_axis_shows_something_else():
    name = "precoding_outage_vs_csi_error"
    assert planned(name).sweep.y_label == "Users in outage (%)"
    assert planned(name, metric="sum_rate").sweep.y_label is None
    assert planned(name, y_unit="fraction").sweep.y_label is None
    assert planned(name, y_unit="fraction", y_label="Share").sweep.y_label == "Share"


@pytest.mark.parametrize("name", ["ch3_eh_vs_pmax", "restyled"])
@pytest.mark.parametrize(
    ("file", "label"),
    [
        ("function: mine.py:mine", "mm"),
        ("function: mine.py:mine\nlabel: Mine", "Mine"),
        ("function: mine.py:mine\nlabel: The thesis's MM method", "This study's mm"),
        ("defaults: [greedy, _self_]", "Greedy split"),
    ],
)
def test_a_studys_own_mm_gets_none_of_the_thesiss_words(study, name, file, label):
    study.write("conf/sweep/restyled.yaml", "defaults: [ch3_eh_vs_pmax, _self_]")
    study.write("conf/algorithm/mm.yaml", file)
    study.write("mine.py", source(1))
    figure = planned(name)
    assert (labels(figure)["A"], labels(figure)["D"]) == (label, "Equal power, optimised")
    named = [curve for claim in figure.sweep.claims for curve in (*claim.curves, *claim.others)]
    assert set(named) == set("BCDE")
    assert "Figure 3.2" not in figure.sweep.title


def test_an_algorithm_that_extends_a_studys_own_is_not_the_printed_one(study):
    study.write("conf/algorithm/mm.yaml", "function: mine.py:mine")
    study.write("mine.py", source(1))
    figure = planned("printed_ch4_rate", curves="printed")
    assert labels(figure)["printed"] == "This study's mm_printed"


def test_another_problem_has_other_algorithms():
    figure = planned("ch5_convergence", scenario="ch4")
    assert not any("start" in label for label in labels(figure).values())
    assert (figure.sweep.claims, figure.sweep.title, figure.sweep.caption) == ((), "", "")
