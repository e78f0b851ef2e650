"""`fit` takes a core for one concrete, so it asks when a file shows an overlay."""

import pytest

import chlordeck

PROFILE = {"Depth (mm)": [5, 15, 25, 35, 45], "Chloride (% concrete)": [0.4, 0.29, 0.2, 0.12, 0.07]}


@pytest.mark.parametrize(
    ("heading", "cells", "role"),
    [
        ("Overlay thickness (in.)", [1.5, "", "", "", ""], "ignore"),
        ("Material", ["LMC overlay", "LMC overlay", "Deck", "Deck", "Deck"], "ignore"),
        ("Overlaid?", ["yes"] * 5, "label"),
    ],
)
def test_an_overlay_is_asked_about_and_the_answer_is_taken(heading, cells, role, caplog):
    columns = PROFILE | {heading: cells}
    with pytest.raises(chlordeck.InputError, match=f"shows an overlay.*={role}") as asked:
        chlordeck.fit(columns, "30 year")
    (answered,) = chlordeck.fit(columns, "30 year", roles=asked.value.options[0].value).profiles
    assert (
        answered.surface_chloride == chlordeck.fit(PROFILE, "30 year").profiles[0].surface_chloride
    )
    assert "which the fit leaves out" in caplog.text


@pytest.mark.parametrize(
    "column",
    [{"Overlay (mm)": [0] * 5}, {"Overlay": ["None"] * 5}, {"Remarks": ["No overlay"] * 5}],
)
def test_a_file_that_denies_an_overlay_is_not_asked_about(column, caplog):
    assert chlordeck.fit(PROFILE | column, "30 year").profiles
    assert "mentions an overlay" not in caplog.text


def test_a_title_gets_a_warning_and_a_scenario_takes_the_cores_unasked(tmp_path, caplog):
    rows = [f"{depth},{value},38" for depth, value in zip(*PROFILE.values(), strict=True)]
    path = tmp_path / "cores.csv"
    path.write_text("\n".join([",".join([*PROFILE, "Overlay (mm)"]), *rows]))
    cores = [{"file": str(path), "age": "30 year", "error": 0.02}]
    assert chlordeck.load_scenario("life365", {"cores": cores}).tables.cores
    path.write_text(
        "\n".join(
            ["Deck with a latex overlay", *path.read_text().replace("Overlay", "Cover").split("\n")]
        )
    )
    chlordeck.fit(path, "30 year")
    assert "mentions an overlay" in caplog.text
