"""A rectifier's curve, as people save it."""

import pytest

from swipt_pipeline import InputError, draw_problem

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# One curve in every unit.
COLUMNS = {
    "dbm": [-20, -10, 0, 10],
    "mw": [0.01, 0.1, 1, 10],
    "w": [1e-5, 1e-4, 1e-3, 1e-2],
    "percent": [2, 40, 35, 12.5],
    "fraction": [0.02, 0.4, 0.35, 0.125],
    "out_uw": [0.2, 40, 350, 1250],
    "out_dbm": [-36.9897000434, -13.9794000867, -4.5593195565, 0.9691001301],
    "mv": [135, 900, 1500, 2100],
    "mhz": [915] * 4,
}


def text_of(titles, separator=","):
    rows = [titles, *zip(*(COLUMNS[key] for key in titles.values()), strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


PLAIN = text_of({"input_dbm": "dbm", "efficiency_percent": "percent"})


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **settings):
        (tmp_path / "diode (1), é.csv").write_bytes(text.encode(encoding))
        return draw_problem("ch3", rectifier=tmp_path / "diode (1), é.csv", **settings).rectifier

    return read


def assert_is_the_curve(rectifier):
    assert rectifier.input_w == pytest.approx(COLUMNS["w"])
    assert rectifier.output_w * 1e6 == pytest.approx(COLUMNS["out_uw"])


@pytest.mark.parametrize(
    "titles",
    [
        {"input_w": "w", "output_uw": "out_uw"},
        {"Pin (dBm)": "dbm", "PCE (%)": "percent"},
        {"P_in [mW]": "mw", "P_out [dBm]": "out_dbm"},
        {"Efficiency %": "percent", "Input power in dBm": "dbm"},
        {"RF power (W)": "w", "RF-to-DC efficiency (fraction)": "fraction"},
        {"InputPower_dBm": "dbm", "Output voltage (mV)": "mv", "DC power (µW)": "out_uw"},
        {"power_dbm": "dbm", "eta (%)": "percent"},
        {"frequency_mhz": "mhz", "level_dbm": "dbm", "efficiency": "percent", "pwr_uw": "out_uw"},
        {"in_dbm": "dbm", "in_mw": "mw", "efficiency": "fraction", "out_uw": "out_uw"},
    ],
)
def test_the_titles_tell_the_quantities_and_the_units(read, titles):
    assert_is_the_curve(read(text_of(titles)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN.upper().replace("\n", "\r\n"), "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "utf-8"),
        (PLAIN.replace(",", "   "), "utf-8"),
        ("Input against efficiency, as measured\n\n" + PLAIN.replace("\n", "\n,\n"), "utf-8"),
        ("Bench,3,2024\n" + PLAIN, "utf-8"),
        ("sep=,\n# " + PLAIN, "utf-8"),
        ("input_dbm,efficiency\n10,12.5%\n0,35%\n\u221210,40%\n-20,2%\n-20,2%\n5,\n", "utf-8"),
        (",input_w,output_uw\n0,0,0\n1,1e-5,0.2\n2,1e-4,40\n3,1e-3,350\n4,1e-2,1250", "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, text, encoding):
    assert_is_the_curve(read(text, encoding))


def test_settings_say_what_the_titles_do_not(read):
    for text in (PLAIN.partition("\n")[2], PLAIN.replace("input_dbm,efficiency_percent", "x,y")):
        with pytest.raises(InputError, match="rectifier_units"):
            read(text)
        assert_is_the_curve(read(text, rectifier_units=["dBm", "percent"]))
    bare = text_of({"Pin": "mw", "Pout": "out_uw"})
    with pytest.raises(InputError, match="Pin has no unit"):
        read(bare)
    assert_is_the_curve(read(bare, rectifier_units=["mw", "uw"]))
    two = text_of({"Pin (dBm)": "dbm", "Eff A (%)": "fraction", "Eff B (%)": "percent"})
    with pytest.raises(InputError, match=r"give different curves.*Set rectifier_column"):
        read(two)
    assert_is_the_curve(read(two, rectifier_column="eff b (%)"))


def test_of_several_frequencies_one_must_be_chosen(read):
    own = [f"0.9125,{row}" for row in PLAIN.splitlines()[1:]]
    text = "\n".join(["Freq (GHz),input_dbm,efficiency %", "0.868,-20,7", "0.868,0,120", *own])
    for settings in ({}, {"rectifier_frequency_mhz": 900}):
        with pytest.raises(InputError, match=r"one of its frequencies: 868, 912\.5\."):
            read(text, **settings)
    assert_is_the_curve(read(text, rectifier_frequency_mhz=912.5))


@pytest.mark.parametrize("unit", ["percent", "fraction"])
def test_an_efficiency_with_no_unit_is_asked_about_whatever_its_size(read, unit):
    text = text_of({"input_dbm": "dbm", "efficiency": unit})
    with pytest.raises(InputError, match=rf"efficiency has no unit.*=\[dbm,{unit}\]"):
        read(text)
    assert_is_the_curve(read(text, rectifier_units=["dbm", unit]))


def test_what_is_mended_gets_a_warning(read):
    with pytest.warns(UserWarning) as caught:
        rectifier = read("input_mw,output_uw\n0.01,-0.002\n1,400\n2,380\n3,500\n")
    assert rectifier.output_w == pytest.approx([0, 4e-4, 4e-4, 5e-4])
    said = " ".join(str(warning.message) for warning in caught)
    assert "negative output on row 2" in said and "by up to 5.0% on row 4" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("40", "140"), r"row 3: the rectifier gives out more .* \(-10 dBm\)"),
        ("input_w,output_w\n0,1e-3\n1,0.5\n", "row 2: .* from no input"),
        (PLAIN + "0,36\n", "rows 4 and 6 give different results at 0 dBm"),
        (PLAIN.replace("35", "n/a"), "row 4: efficiency_percent cannot be nan"),
        (PLAIN.replace("-20", "#DIV/0!"), "row 2: input_dbm is '#DIV/0!'"),
        (PLAIN.replace("-20", "(20)"), "row 2: input_dbm is .*minus signs"),
        (PLAIN.replace("35", "nan"), "row 4: efficiency_percent cannot be nan"),
        (PLAIN.replace("input_dbm", "input_w"), "row 2: input_w cannot be -20 in the unit w"),
        ("input_dbm,output_w\n-10,-14\n", "row 2: output_w cannot be -14"),
        ("input_dbm,voltage_mv\n-10,900\n", "no header"),
        ("input_dbm,efficiency\n", "no row of numbers"),
        ("", "no row of numbers"),
        ("x" * 6_000_000, "past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_a_curve_is_refused_with_the_place(read, text, cause):
    with pytest.raises(InputError, match=rf"é\.csv: .*{cause}"):
        read(text)
