"""Files of weather are read as they are meant, and what is missing in them is named."""

import calendar
import datetime
import tomllib

import numpy as np
import openpyxl
import pytest
from conftest import deck
from hypothesis import given, settings
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.measured.sheets import Options
from chlordeck.inputs.measured.weather.readings import column_of
from chlordeck.inputs.measured.weather.weather_file import read_weather
from chlordeck.inputs.measured.weather.years import whole_years

HEADER = "Date,Air temperature (°C)"


def times(start="2021-01-01", end="2022-01-01", hours=24):
    return np.arange(start, end, 60 * hours, dtype="datetime64[m]").tolist()


def celsius(time):
    """A temperature that tells the days, and the hours, apart."""
    day = time.timetuple().tm_yday
    return round(8 - 13 * np.cos(day / 58.1) + 3 * np.sin(day * 2.4) + time.hour / 10, 1)


DAYS = times()
YEAR = [celsius(day) for day in DAYS]
MONTHS = [-4.0, -3, 2, 8, 14, 19, 22, 21, 16, 10, 4, -2]


def table(form="{0:%Y-%m-%d},{1}", header=HEADER, dates=DAYS):
    return [header, *(form.format(date, celsius(date)) for date in dates)]


@pytest.fixture
def load(tmp_path):
    def scenario(lines, **keys):
        path = tmp_path / "weather.csv"
        path.write_text("\n".join(lines) + "\n", "utf-8")
        changes = {"exposure.temperature": {"file": path, **keys}}
        return deck("boundary-nominal", changes | {"concrete.temperature_sensitivity": "4800 K"})

    return scenario


def readings(scenario):
    return scenario.tables.exposure.temperature.values.tolist()


@pytest.mark.parametrize(
    ("form", "header"),
    [
        ("{0:%Y-%m-%d},{1}", HEADER),
        ("{0:%Y-%m-%dT12:00:00Z},{1}", "time,temperature_2m (°C)"),
        ("{0:%d.%m.%Y};{1}", "Datum;Temperatur [°C]"),
        ("{0.month}/{0.day}/{0:%y},{1}", "DATE,TAVG (C)"),
        ("{0:%y-%m-%d},{1}", HEADER),
        ("{0:%d-%b-%y}\t{1}", "Day\tTemp °C"),
        ('"{0:%A, %B %d, %Y}",{1} °C', "Date,Reading"),
        ("433;{0:%Y%m%d};{1};80", "Station;Date;temp_c;RH %"),
        ("{0.year},{0.month},{0.day},{1},0,30", "Year,Month,Day,Mean Temp (°C),Min temp,Max temp"),
        ("{0.year},{0:%j},{1}", "YEAR,DOY,T2M (degC)"),
        ("{0:%Y-%m-%d},{1}", f"2024-05-01\n{HEADER}\n-,-"),
        ("{0:%j},{1}", "Day,Temperature (deg C)"),
        ("{0:%Y/%m/%d},{1}", "Station 12,52.5\nExported,2024-05-01\n\nDate,Temperature\n,°C"),
    ],
)
def test_a_year_of_days_however_it_is_written(form, header, load):
    scenario = load(table(form, header))
    assert readings(scenario) == YEAR
    assert scenario.tables.exposure.temperature.unit == "degC"
    assert not scenario.warnings


def test_a_workbook_with_real_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in [HEADER.split(","), *zip(DAYS, YEAR, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "weather.xlsx")
    column = column_of(read_weather(tmp_path / "weather.xlsx", Options()), "temperature")
    assert column.values.tolist() == YEAR
    assert column.file.times.tolist() == DAYS


@pytest.mark.parametrize(
    ("form", "header"),
    [
        ("{0:%Y-%m-%d %H:%M},{1}", HEADER),
        ("{0:%m/%d/%Y},{0:%I:%M %p},{1}", "Date,Time,Temperature (C)"),
        ("{0:%Y%m%d%H},{1}", HEADER),
        ("{0:%Y-%m-%d},{0.hour},{1}", "Date,Hour,Temperature (C)"),
    ],
)
def test_several_readings_a_day(form, header, load):
    dates = times(hours=12)
    assert readings(load(table(form, header, dates))) == list(map(celsius, dates))


@pytest.mark.parametrize(
    "label", ["{0:%B}", "{0:%b}", "{0.month}", "{0:%Y-%m}", "{0:%b-%y}", "{0:%d.%m.%Y}"]
)
def test_twelve_months_from_any_month_on_start_with_january(label, load):
    months = [datetime.date(2021 + k // 12, k % 12 + 1, 15) for k in range(6, 18)]
    rows = [f"{label.format(date)},{MONTHS[date.month - 1]}" for date in months]
    assert readings(load(["Month,Temperature (°C)", *rows])) == MONTHS


@settings(max_examples=12)
@given(st.dates(datetime.date(1895, 1, 1), datetime.date(2030, 1, 1)), st.integers(1, 3))
def test_age_0_is_the_first_new_year_in_the_file(tmp_path_factory, start, years):
    start = start.replace(day=min(start.day, 28))
    dates = times(str(start), str(start.replace(year=start.year + years)))
    path = tmp_path_factory.mktemp("weather") / "weather.csv"
    path.write_text("\n".join(table(dates=dates[::-1])), "utf-8")
    whole = whole_years(column_of(read_weather(path, Options()), "temperature"))
    first = next(k for k, date in enumerate(dates) if (date.month, date.day) == (1, 1))
    assert whole.values.tolist() == list(map(celsius, dates[first:] + dates[:first]))
    assert (whole.years, whole.first) == (years, dates[first].year)


def test_years_of_365_days_have_no_gap_and_a_part_of_a_year_is_left_out(load):
    dates = [day for day in times("2020-01-01", "2022-03-01") if f"{day:%m%d}" != "0229"]
    scenario = load(table(dates=dates))
    assert readings(scenario) == list(map(celsius, dates[:730]))
    assert "2022-01-01 to 2022-02-28 are left out" in scenario.warnings[0]


@pytest.mark.parametrize("code", ["99.9", "999", "-9900", "-9999", "9999.9", "-99", "", "M", "250"])
def test_a_missing_value_is_named_and_never_averaged_in(code, load):
    lines = table()
    lines[40] = f"2021-02-09,{code}"
    shown = f'has "{code}"' if code else "is blank"
    with pytest.raises(chlordeck.InputError, match=rf"2021-02-09 \(row 41 {shown}\).*gaps ="):
        load(lines)
    scenario = load(lines, gaps="interpolate")
    expected = [*YEAR[:39], (YEAR[38] + YEAR[40]) / 2, *YEAR[40:]]
    assert readings(scenario) == pytest.approx(expected)
    assert f"2021-02-09 (row 41 {shown})" in scenario.warnings[0]


def test_a_reading_of_99_9_among_others_like_it_is_no_code(load):
    fahrenheit = [round(2 * value + 52, 1) for value in YEAR]
    fahrenheit[180] = 99.9
    lines = ["Date,Temperature (°F)", *map("{:%Y-%m-%d},{}".format, DAYS, fahrenheit)]
    assert readings(load(lines)) == fahrenheit
    lines[10] = "2021-01-10,99.9"
    with pytest.raises(chlordeck.InputError, match="lacks 1 of 365 readings: 2021-01-10"):
        load(lines)


FIRSTS = [HEADER, *(f"01/{month:02}/2021,{value}" for month, value in enumerate(MONTHS, 1))]
NO_UNIT = table(header="Date,Temperature")


@pytest.mark.parametrize(
    ("lines", "keys", "message"),
    [
        (
            table(dates=DAYS[:60] + DAYS[63:]),
            {},
            "lacks 3 of 365 readings: 2021-03-02 to 2021-03-04",
        ),
        (table(dates=DAYS[:60] + DAYS[95:]), {"gaps": "interpolate"}, "too much to interpolate"),
        (table(dates=DAYS[:300]), {}, "2021-01-01 to 2021-10-27, which is less than a year"),
        (table(dates=DAYS + DAYS[7:8]), {}, "2021-01-08 twice, in rows 9 and 367"),
        (table(dates=times(end="2025", hours=24 * 91)), {}, "91 days apart"),
        (FIRSTS, {}, 'date_order = "DMY" or date_order = "MDY"'),
        (FIRSTS, {"date_order": "MDY"}, "less than a year"),
        (NO_UNIT, {}, 'unit = "degC" or unit = "degF"'),
        (NO_UNIT, {"unit": "K"}, "as no climate has"),
        (table(), {"unit": "degF"}, "is in degC, not in degF"),
        (table(header="Date,Tmax (C)"), {}, r'column = "Tmax \(C\)"'),
        (table("{0:%Y-%m-%d},{1},1", "Date,Deck temp (C),Air temp (C)"), {}, "Deck .* or .*Air"),
        (table(header="Date,Rain (mm)"), {}, "no unit of temperature"),
        (table(), {"repeats": False}, "its years repeat"),
        (table(), {"colum": "T"}, "Did you mean column"),
        ([*table()[:50], "2021-02-30,1", *table()[50:]], {}, 'row 51: "2021-02-30" is no date'),
        ([*table()[:50], "19/02/2021,1", *table()[51:]], {}, "row 51.*in one form"),
        ([HEADER, "1 Janury,1", *table()[2:]], {}, 'row 2: "1 Janury" is no date'),
        ([HEADER, "2021-01-01", *table()[2:]], {}, r"2021-01-01 \(row 2 is blank"),
        (["Temperature (C)", *map(str, YEAR)], {}, "has no dates"),
        (["Month,T (C)", *(f"{m},5" for m in calendar.month_abbr[1:] if m != "May")], {}, ": May"),
    ],
)
def test_what_is_in_doubt_is_asked(lines, keys, message, load):
    with pytest.raises(chlordeck.InputError, match=message):
        load(lines, **keys)


def test_the_answers_settle_it(load):
    assert readings(load(FIRSTS, date_order="DMY")) == MONTHS
    assert readings(load(NO_UNIT, unit="degC")) == YEAR


HOURS = times(hours=1)


def typical_year(form, rain=lambda hour: (0, 1)):
    """Rows whose months come from different years, with the hours 1 to 24."""
    return [
        form.format(1980 + 7 * t.month % 11, t.month, t.day, t.hour + 1, celsius(t), *rain(k))
        for k, t in enumerate(HOURS)
    ]


def epw(**keys):
    head = ["LOCATION,Town,,,TMYx,1,45.0,8.0,1.0,250", "COMMENTS 1,a; b", "DATA PERIODS,1,1,Data"]
    form = "{0},{1},{2},{3},60,?9?9,{4},-3.0,78,100375" + ",9999" * 23 + ",{5},{6}"
    return head + typical_year(form, **keys)


def tmy3(**keys):
    head = [
        '723170,"GREENSBORO",NC,-5.0,36.100,-79.950,273',
        "Date (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C),Dry-bulb source,Dry-bulb uncert (code),"
        "Dew-point (C),RHum (%),RHum uncert (code),Lprecip depth (mm),Lprecip quantity (hr)",
    ]
    return head + typical_year("{1:02}/{2:02}/{0},{3:02}:00,{4},A,7,-3.0,78,7,{5},{6}", **keys)


@pytest.mark.parametrize("lines", [epw, tmy3])
def test_a_typical_year_gives_its_temperature_and_humidity_but_no_sums_of_rain(lines, tmp_path):
    path = tmp_path / "typical"
    path.write_text("\n".join(lines(rain=lambda hour: (3, 6) if hour == 30 else (0, 1))))
    file = read_weather(path, Options())
    whole = whole_years(column_of(file, "temperature"))
    assert whole.values.tolist() == list(map(celsius, HOURS))
    assert (whole.years, whole.first) == (1, None)
    humidity = column_of(file, "anything", "relative_humidity")
    assert (humidity.unit, set(humidity.values)) == ("%", {78})
    with pytest.raises(chlordeck.InputError, match="that of 6 hours"):
        column_of(file, "rain")


def test_the_codes_of_a_typical_year_are_named(tmp_path):
    lines = epw(rain=lambda hour: (999, 99))
    lines[3 + 25] = lines[3 + 25].replace(f"?9,{celsius(HOURS[25])},", "?9,99.9,")
    (tmp_path / "town.epw").write_text("\n".join(lines))
    file = read_weather(tmp_path / "town.epw", Options())
    with pytest.raises(chlordeck.InputError, match=r'2 January 02:00 .row 29 has "99\.9"'):
        whole_years(column_of(file, "temperature"))
    with pytest.raises(chlordeck.InputError, match="only zeros or codes"):
        column_of(file, "rain")


def test_a_scenario_keeps_the_numbers_and_notices_other_ones(load):
    scenario = load(table())
    stored = chlordeck.load_scenario(tomllib.loads(scenario.to_toml()))
    assert readings(stored) == YEAR
    assert not stored.differences(scenario)
    swapped = table()
    swapped[1:3] = f"2021-01-01,{YEAR[1]}", f"2021-01-02,{YEAR[0]}"
    assert list(load(swapped).differences(scenario)) == ["exposure.temperature"]


def test_a_zone_and_a_new_deck_can_have_weather_of_their_own(load, tmp_path):
    load(table())
    own = {"exposure": {"temperature": {"file": tmp_path / "weather.csv"}}}
    changes = {
        "concrete.temperature_sensitivity": "4800 K",
        "exposure.temperature": "10 degC",
        "zones": {"shade": {"area": "50 m^2"}, "sun": {"area": "50 m^2", **own}},
        "replacement": {"age": "30 year", **own},
    }
    text = deck("boundary-nominal", changes).to_toml()
    (tmp_path / "weather.csv").unlink()
    scenario = chlordeck.load_scenario(tomllib.loads(text))
    assert readings(scenario.zone("sun")) == readings(scenario.new_deck) == YEAR
    assert scenario.zone("shade").inputs["exposure.temperature"] == 283.15
