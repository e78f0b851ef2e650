"""However a sheet is dressed, the outcome is the right answer or a question, never another."""

import re

import pytest
from conftest import deck
from dressed_sheets import dressed_profiles, dressed_survey

import chlordeck
from chlordeck.inputs.measured.profiles.profile_file import read_profiles
from chlordeck.inputs.measured.profiles.profile_options import ProfileOptions


def profile_outcome(path, seed):
    dressed = dressed_profiles(seed)
    path.write_text(dressed.text, "utf-8")
    try:
        found = read_profiles(path, ProfileOptions(age=dressed.age and 20.0)).profiles
    except chlordeck.InputError as question:
        has_answer = any(option.value for option in question.options)
        return "asked" if has_answer else f"refused: {question}"
    ours = [(p.age, [(round(1000 * x, 2), c) for x, c, _ in p.points]) for p in found]
    units = {p.unit and str(p.unit) for p in found}
    plain = all(error is None for p in found for _, _, error in p.points)
    return (
        "right"
        if (ours, units, plain) == (dressed.profiles, {dressed.unit}, True)
        else f"wrong: {ours}, {units}"
    )


def survey_outcome(path, seed):
    text, key, values = dressed_survey(seed)
    path.write_text(text, "utf-8")
    try:
        found = deck("strip-aged", {key: {"dist": "data", "file": str(path)}}).inputs[key].values
    except chlordeck.InputError as question:
        return (
            "asked"
            if re.search(r"column = |drop_rows = |is not understood", str(question))
            else f"refused: {question}"
        )
    return "right" if found == pytest.approx(values, rel=1e-9, abs=0) else f"wrong: {found}"


@pytest.mark.slow
@pytest.mark.parametrize(("outcome", "count"), [(profile_outcome, 1500), (survey_outcome, 500)])
def test_dressed_sheet_gives_the_right_answer_or_a_question(tmp_path, outcome, count):
    outcomes = {seed: outcome(tmp_path / "sheet.csv", seed) for seed in range(count)}
    assert not {seed: text for seed, text in outcomes.items() if text not in ("right", "asked")}
    assert list(outcomes.values()).count("right") > 0.6 * count
