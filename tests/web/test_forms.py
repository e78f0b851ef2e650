"""The page's form, its edits and its messages, without a server."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario import documents
from chlordeck.web import checking, editing, forms, projects

THESIS = chlordeck.example("thesis")
BRIDGE = chlordeck.example("bridge")


def rows(section):
    yield from section.rows
    for each in section.sections:
        yield from rows(each)


def messages(text, folder, *edits):
    document = documents.of_text(editing.edited(text, list(edits)))
    return checking.checked(document, folder, forms.form(document))[1]


@pytest.mark.parametrize("name", projects.starts())
def test_typing_every_field_again_changes_nothing(name):
    text = chlordeck.example(name)
    before = documents.of_text(text)
    fields = [each for row in rows(forms.form(before)) for each in row.fields]
    edits = [{"key": each.key, "typed": each.text, "is_text": each.is_text} for each in fields]
    after = tomllib.loads(editing.edited(text, edits))
    assert documents.without(after, "assumed") == documents.without(before, "assumed")


def test_an_edit_keeps_the_keys_that_have_no_field_and_what_is_assumed():
    text = BRIDGE + '\n[unheard_of]\n"a.b" = [{ c = 1 }]\n'
    edit = {"key": "deck.thickness", "typed": "250 mm"}
    expected = documents.changed(documents.of_text(text), {"deck.thickness": "250 mm"})
    assert tomllib.loads(editing.edited(text, [edit])) == expected
    assert expected["caveats"] and "concrete.ageing" in expected["assumed"]


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1).filter(str.strip))
def test_whatever_is_typed_as_text_is_kept(typed):
    text = editing.edited(THESIS, [{"key": "title", "typed": typed, "is_text": True}])
    assert tomllib.loads(text).get("title", "none") == typed


def test_a_constant_becomes_a_distribution_whose_spread_is_asked_for(tmp_path):
    edit = {"key": "deck.thickness", "family": "normal"}
    table = tomllib.loads(text := editing.edited(THESIS, [edit]))["deck"]["thickness"]
    assert table == {"dist": "normal", "mean": 230, "unit": "mm"}
    assert "needs sd or cov" in messages(text, tmp_path)["deck.thickness"][0].text
    back = editing.edited(text, [edit | {"family": "constant"}])
    assert tomllib.loads(back)["deck"]["thickness"] == "230 mm"


@pytest.mark.parametrize(
    ("key", "typed", "row"),
    [
        ("deck.thickness", "230", "deck.thickness"),
        ("deck.thickness", "", "deck.thickness"),
        ("cracks.depth.mean", "deep", "cracks.depth"),
        ("bars.epoxy.holidays.max", "-1", "bars.epoxy.holidays"),
        ("analysis.samples", "0", "analysis.samples"),
        ("deck.colour", "red", "deck.colour"),
        ("cracks.model", "strip", "cracks"),
    ],
)
def test_a_message_stands_beside_the_field_that_it_names(key, typed, row, tmp_path):
    (found,) = messages(THESIS, tmp_path, {"key": key, "typed": typed}).items()
    assert found[0] == row and found[1][0].kind == "error"


def test_another_distribution_stays_a_random_field_and_the_same_one_stays_whole():
    for old, family in (
        ({"dist": "normal", "mean": 1, "cov": 0.1, "correlation_length": "1 m"}, "lognormal"),
        ({"dist": "data", "file": "a.csv"}, "data"),
    ):
        edits = [{"key": "deck.cover", "value": old}, {"key": "deck.cover", "family": family}]
        cover = tomllib.loads(editing.edited(THESIS, edits))["deck"]["cover"]
        assert cover == old | {"dist": family}


def test_the_questions_of_a_survey_have_fields(tmp_path):
    readings = "".join(f"{k // 3},{k % 3},{50 + k}\n" for k in range(9))
    (tmp_path / "a.csv").write_text("Station,Offset,Depth (mm)\n" + readings)
    text = editing.edited(THESIS, [{"key": "map.file", "value": "a.csv"}])
    typed = {"columns.x": "Station", "columns.y": "Offset", "columns.cover": "Depth"}
    typed |= {"position_unit": "ft", "age": "20 year", "cover_error": "4 mm"}
    form = forms.form(tomllib.loads(text))
    assert {f"map.{key}" for key in typed} <= {f.key for row in rows(form) for f in row.fields}
    edits = [{"key": f"map.{key}", "typed": each} for key, each in typed.items()]
    assert checking.load(tomllib.loads(editing.edited(text, edits)), tmp_path).tables.map


def test_a_second_member_gets_a_button_in_place_of_code(tmp_path):
    column = {"key": "column", "value": {"shape": "round", "diameter": "1 m", "cover": "50 mm"}}
    ((message,),) = messages(THESIS, tmp_path, column).values()
    assert message.text.endswith("Remove one.") and message.choices[0].label == "Remove deck"


def test_a_zone_has_its_own_messages(tmp_path):
    edits = [{"key": "map", "value": None}, {"key": "zones.lanes.deck.thickness", "typed": "2"}]
    assert list(messages(BRIDGE, tmp_path, *edits)) == ["zones.lanes.deck.thickness"]


def test_the_question_of_a_file_becomes_choices_that_answer_it(tmp_path):
    (tmp_path / "a.csv").write_text("date,air\n" + "".join(f"2021-{m}-1,9\n" for m in range(1, 13)))
    edits = [{"key": "exposure.temperature", "value": {"file": "a.csv"}}]
    edits.append({"key": "concrete.temperature_sensitivity", "typed": "4800 K"})
    (question,) = messages(THESIS, tmp_path, *edits)["exposure.temperature"]
    assert [each.label for each in question.choices] == ['unit = "degC"', 'unit = "degF"']
    assert not messages(THESIS, tmp_path, *edits, question.choices[0].edit)


@pytest.mark.parametrize(
    "name", ["../secret.csv", "{outside}", "~/secret.csv", "..\\secret.csv", "link.csv"]
)
@pytest.mark.parametrize(
    ("key", "table"),
    [
        ("deck.cover", {"dist": "data", "unit": "mm"}),
        ("exposure.history", {}),
        ("exposure.temperature", {}),
        ("carbonation.humidity", {}),
        ("map", {}),
        ("present_profile", {}),
        ("replacement", None),
    ],
)
def test_a_scenario_reads_no_file_outside_its_folder(key, table, name, tmp_path):
    (outside := tmp_path / "secret.csv").write_text("cover\n51\n62\n73\n")
    (folder := tmp_path / "project").mkdir()
    (folder / "link.csv").symlink_to(outside)
    file = {"file": name.format(outside=outside)}
    value = {"age": "9 year", "deck": {"cover": {"dist": "data"} | file}}
    document = documents.changed(
        tomllib.loads(THESIS), {key: value if table is None else table | file}
    )
    with pytest.raises(chlordeck.InputError, match="is not among the files of this page"):
        checking.load(document, folder)


@pytest.mark.parametrize("table", ["mesh", "model"])
def test_models_and_meshes_are_left_to_the_terminal(table, tmp_path):
    with pytest.raises(chlordeck.InputError, match="Use the terminal"):
        checking.load(tomllib.loads(THESIS) | {table: {}}, tmp_path)
