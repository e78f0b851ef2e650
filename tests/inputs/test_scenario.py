"""Reading scenarios, and refusing bad ones with the key and the remedy."""

import pickle
import re
import tomllib

import pytest
import tomli_w
from conftest import DECKS, deck
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario import documents
from chlordeck.inputs.scenario.keys import known_keys

NORMAL = 'deck.cover={dist="normal", unit="mm", '


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("deck.cover=75", ['deck.cover = 75 has no unit. Write "75 mm".']),
        ("deck.cover=75 year", ["deck.cover", "does not convert", "75 mm"]),
        ("deck.cover=75 furlong", ["deck.cover", "unknown unit"]),
        ("deck.cover=7,5 mm", ["deck.cover", "decimal point"]),
        ("deck.cover=9**9**9 mm", ["deck.cover", "unknown unit"]),
        ("deck.cover=true", ["deck.cover", "not a number"]),
        ("deck.cover=-5 mm", ["deck.cover", "above 0"]),
        ("deck.cover=230 mm", ["deck.cover", "below deck.thickness"]),
        ("deck.cover=none", ["deck.cover is missing"]),
        ("deck.covr=75 mm", ["Did you mean deck.cover?"]),
        ("concrete.aging=0.2", ["Did you mean concrete.ageing?"]),
        ("concrete.cover=75 mm", ["Did you mean deck.cover?"]),
        ("bars.black.treshold=0.2", ["Did you mean bars.black.threshold?"]),
        ("crack.depth=3 mm", ["Did you mean cracks?"]),
        ("concrete.ageing=1", ["concrete.ageing = 1", "below 1"]),
        ("concrete.ageing=nan", ["concrete.ageing", "finite"]),
        ("concrete.diffusion=inf m^2/s", ["concrete.diffusion", "finite"]),
        ("cracks.width=2 m", ["cracks.width", "below cracks.spacing"]),
        ("cracks.width=none", ["cracks.width is missing"]),
        ("cracks.model=wedge", ["cracks.model", '"strip" or "boundary"']),
        ("bars.epoxy.holidays=1e9 / m", ["bars.epoxy.holidays", "limit"]),
        (
            'bars.epoxy.holidays={dist="uniform", min=0, max=15000, unit="1/m"}',
            ["holidays", "limit"],
        ),
        ("bars.black.holiday_offset=0.3", ["needs bars.black.holidays"]),
        ("bars={}", ["at least one"]),
        ("analysis.samples=1000000000", ["analysis.samples", "100,000,000"]),
        ("analysis.samples=0", ["analysis.samples", "at least 1"]),
        ("analysis.step=1 hour", ["analysis.step", "2,000 output times"]),
        ("analysis.step=200 year", ["analysis.step", "Shorten"]),
        ("analysis.target_probability=25", ["target_probability", "below 1"]),
        ("analysis.solver=analytic", ["analysis.solver", "[cracks]"]),
        (NORMAL + "mean=50, sd=-1}", ["deck.cover", "impossible"]),
        (NORMAL + "mean=50}", ["deck.cover", "sd or cov"]),
        (NORMAL + "mean=50, sd=5, cov=0.1}", ["deck.cover", "Keep one"]),
        (NORMAL + "mean=50, std=5}", ["Did you mean sd?"]),
        (NORMAL + "mean=50, sd=5, min=60, max=40}", ["min must be below max"]),
        (NORMAL + "mean=50, sd=1, min=100}", ["no probability"]),
        (NORMAL + "mean=300, sd=10}", ["deck.cover", "deck.thickness"]),
        (NORMAL + "mean=50, sd=5, max=60, nominal=70}", ["deck.cover", "nominal"]),
        ('deck.cover={dist="normal", mean=50, sd=5}', ['Add unit = "mm"']),
        ('deck.cover={dist="lognorm", mean=50, sd=5}', ["Did you mean lognormal?"]),
        (
            'concrete.ageing={dist="beta", mean=0.3, sd=0.6}',
            ["concrete.ageing", "sd must be below"],
        ),
        ('concrete.ageing={dist="histogram", edges=[0, 0.5], counts=[1, 2]}', ["one more edge"]),
        (
            'bars.black.threshold={same_as="bars.epoxi.threshold"}',
            ["Did you mean bars.epoxy.threshold?"],
        ),
        ('bars.black.threshold={same_as="bars.black.threshold"}', ["circle"]),
        ('bars.black.threshold={same_as="deck.cover"}', ["another kind"]),
        ("deck.cover", ["KEY=VALUE"]),
        ("deck.cover.mean=3", ["has no parts"]),
    ],
)
def test_mistake_is_refused_with_its_key_and_remedy(change, words):
    with pytest.raises(chlordeck.InputError) as refusal:
        deck("strip-aged", [change])
    assert all(word in str(refusal.value) for word in words), refusal.value


JUNK = st.recursive(
    st.one_of(
        st.booleans(),
        st.integers(),
        st.floats(),
        st.text(max_size=8),
        st.sampled_from(["3 mm", "normal", "beta", "data"]),
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["dist", "mean", "sd", "min", "max", "unit", "values", "file", "same_as"]
            ),
            inner,
        )
    ),
    max_leaves=6,
)


@pytest.mark.parametrize(
    "key", [*known_keys(), "deck", "concrete", "bars", "exposure", "correlation"]
)
@given(value=JUNK)
def test_any_value_is_taken_or_refused_but_never_crashes(key, value):
    try:
        scenario = deck("membrane", {key: value})
    except chlordeck.InputError as refusal:
        assert str(refusal).strip()
    else:
        assert not chlordeck.Scenario.from_document(tomllib.loads(scenario.to_toml())).differences(
            scenario
        )


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("deck.cover", "3 in", 0.0762),
        ("deck.cover", "7.5cm", 0.075),
        ("cracks.width", "300 µm", 3e-4),
        ("cracks.width", "10 mil", 2.54e-4),
        ("concrete.diffusion", "31.5576 mm²/year", 1e-12),
        ("concrete.diffusion", "1e-8 cm2/s", 1e-12),
        ("concrete.reference_age", "28 days", 28 / 365.25),
        ("bars.epoxy.holidays", "1 per ft", 1 / 0.3048),
        ("concrete.reference_temperature", "68 °F", 293.15),
        ("concrete.reference_temperature", "-0.4 degC", 272.75),
    ],
)
def test_units_convert(key, text, value):
    assert deck("strip-aged", {key: text}).inputs[key] == pytest.approx(value, rel=1e-11)


def test_cut_to_the_physical_range_warns_only_above_a_thousandth():
    assert not deck("strip-aged", [NORMAL + "mean=50, sd=15}"]).warnings
    (warning,) = deck("strip-aged", [NORMAL + "mean=50, sd=25}"]).warnings
    assert "deck.cover" in warning and "2.28 %" in warning


def test_diffusion_far_outside_concretes_range_warns(caplog):
    deck("strip-aged", ["concrete.diffusion=5.6e-12 mm^2/s"])
    assert "Check its unit" in caplog.text


def test_two_random_inputs_that_may_cross_are_refused_before_any_work():
    thickness = 'deck.thickness={dist="normal", mean=100, sd=15, unit="mm"}'
    with pytest.raises(chlordeck.InputError, match="beyond the slab"):
        deck("strip-aged", [thickness, NORMAL + "mean=50, sd=15}"])


def test_changes_make_a_copy_and_keep_the_written_units():
    original = chlordeck.load_scenario("thesis")
    changed = original.with_changes(["deck.cover.mean=60", "deck.cover.cov=0.1"])
    assert (changed.inputs["deck.cover"].mean, changed.inputs["deck.cover"].sd) == (0.06, 0.006)
    assert original.inputs["deck.cover"].mean == 0.075
    on_another_rank = pickle.loads(pickle.dumps(original))
    assert on_another_rank.with_changes(["deck.cover.mean=60"]).inputs["deck.cover"].mean == 0.06
    with pytest.raises(AttributeError):
        original.tables = changed.tables


@pytest.mark.parametrize("name", chlordeck.examples())
def test_examples_load_without_doubts_and_survive_a_round_trip(name):
    scenario = chlordeck.load_scenario(name)
    assert all("draws average 0.69" in warning for warning in scenario.warnings)
    assert repr(pickle.loads(pickle.dumps(scenario)).inputs) == repr(scenario.inputs)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_scenario_saved_by_a_windows_editor_opens(tmp_path, encoding):
    text = (DECKS / "strip-aged.toml").read_text().replace("0.3 mm", "300 µm").replace("\n", "\r\n")
    (tmp_path / "deck.toml").write_bytes(text.encode(encoding))
    assert not chlordeck.load_scenario(tmp_path / "deck.toml").differences(deck("strip-aged"))


def test_invalid_toml_is_shown_with_its_line(tmp_path):
    (tmp_path / "deck.toml").write_text("[deck]\ncover = 75 mm\n")
    with pytest.raises(chlordeck.InputError, match=re.escape("cover = 75 mm")):
        chlordeck.load_scenario(tmp_path / "deck.toml")


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "{a=" * 3000 + "1" + "}" * 3000,
        "a = " + "[" * 3000 + "]" * 3000,
        "a." * 40_000 + "a = 1",
        "[" + '"a" . ' * 3000 + "a]",
        "a = " + ("{" + "a." * 20 + "a=") * 30 + "1" + "}" * 30,
    ],
    ids=["tables", "lists", "key", "header", "both"],
)
def test_deep_nesting_is_refused_before_it_is_parsed(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(chlordeck.InputError, match="limit of 32 levels"):
        chlordeck.load_scenario(tmp_path / "deep.toml")
    if not text.startswith("["):
        with pytest.raises(chlordeck.InputError, match="limit of 32 levels"):
            chlordeck.load_scenario("thesis", [text])


@given(st.text("[]{}.#'\"\\\n a", min_size=1, max_size=4))
def test_brackets_and_dots_in_texts_comments_and_numbers_are_no_nesting(piece):
    document = {"title": piece * 40, "values": [0.5] * 99}
    for multiline in (False, True):
        text = tomli_w.dumps(document, multiline_strings=multiline) + "# " + "[." * 40
        assert documents.parse(text) == document


def test_assumed_marks_reach_the_result_until_their_keys_are_set(tmp_path):
    text = (DECKS / "strip-aged.toml").read_text()
    text = text.replace('"50 mm"', '"50 mm"  # ASSUMED: no survey').replace(
        "\nageing =", "\n# ASSUMED\nageing ="
    )
    (tmp_path / "deck.toml").write_text("# Lines marked ASSUMED are guesses.\n" + text)
    scenario = chlordeck.load_scenario(tmp_path / "deck.toml")
    assert (
        scenario.assumed
        == scenario.scaled("deck.cover", 2).assumed
        == ["deck.cover", "concrete.ageing"]
    )
    (tmp_path / "stored.toml").write_text(scenario.to_toml())
    assert chlordeck.load_scenario(tmp_path / "stored.toml", ["deck.cover=6 cm"]).assumed == [
        "concrete.ageing"
    ]
    assert not scenario.differences(deck("strip-aged"))


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        *(("deck.cover", text, 0.0762) for text in ('3"', "3 in.", "3″", "0.25 ft")),
        *(("deck.cover", text, 0.0635) for text in ("2 1/2 in", '2-1/2"')),
        *(
            ("exposure.temperature", text, 283.15)
            for text in ("50 F", "10 C", "50 °F", "10°C", "10 deg C")
        ),
        *(
            ("concrete.diffusion", text, 5.6e-12)
            for text in ("5.6x10^-12 m2/s", "5.6 × 10⁻¹² m²/s", "5.6*10-12 m^2/s", "56 10^-13 m2/s")
        ),
        *(
            ("exposure.surface_chloride", text, 0.6)
            for text in ("0.6 wt%", "0.6 wt.% cement", "6 g/kg binder", "6000 mg/kg cement")
        ),
        ("exposure.surface_chloride", "1 pcy", 0.45359237 / 0.9144**3 / 3.5),
    ],
)
def test_value_is_read_as_engineers_type_it(key, text, value):
    extra = ["concrete.temperature_sensitivity=4800 K", "concrete.binder_content=350 kg/m3"]
    assert deck("strip-aged", [f"{key}={text}", *extra]).inputs[key] == pytest.approx(
        value, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ("deck.cover=0.06", 'Write "0.06 m".'),
        ("deck.cover=2.5", 'Write "2.5 cm" or "2.5 in".'),
        ("concrete.diffusion=5.6", 'Write "5.6e-12 m^2/s".'),
        ('deck.cover={dist="normal", mean=0.06, sd=0.01}', 'Add unit = "m".'),
        ("exposure.surface_chloride=3000 ppm", 'without saying of what: "ppm binder" or'),
    ],
)
def test_bare_number_is_answered_with_a_unit_that_suits_it(change, advice):
    with pytest.raises(chlordeck.InputError) as refusal:
        deck("strip-aged", [change])
    assert advice in str(refusal.value)


def test_share_of_fly_ash_that_looks_like_a_fraction_warns():
    (warning,) = chlordeck.load_scenario("life365", {"concrete.mix.fly_ash": 0.16}).warnings
    assert "means 0.16 %" in warning
    assert (
        chlordeck.load_scenario("life365", {"concrete.mix.fly_ash": "16 %"}).inputs[
            "concrete.mix.fly_ash"
        ]
        == 16
    )


def test_measured_diffusion_that_has_lost_its_power_of_ten_is_refused():
    with pytest.raises(chlordeck.InputError, match=r"6\.1 m\^2/s cannot be physical"):
        deck(
            "strip-aged",
            {"concrete.diffusion": {"dist": "data", "values": [5.2, 6.1], "unit": "m^2/s"}},
        )


OVERLAY = {"age": "40 year", "thickness": "40 mm", "diffusion": "1e-12 m^2/s"}
CRACKS = {"model": "boundary", "depth": "20 mm", "spacing": "2 m"}


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"zones.a": {"area": "9 m^2", "cracks": CRACKS}}, "In [zones.a]: "),
        ({"replacement": {"age": "50 year", "cracks": CRACKS}}, "In [replacement]: "),
        ({"options.a.overlays.new": OVERLAY, "analysis.age": "30 year"}, "In [options.a]: "),
    ],
)
def test_closed_forms_are_refused_for_a_scenario_within_another(changes, start):
    with pytest.raises(chlordeck.InputError) as refusal:
        deck("boundary-nominal", {"cracks": None, "analysis.solver": "analytic"} | changes)
    assert str(refusal.value).startswith(f'{start}analysis.solver = "analytic" cannot represent [')
