"""Files of weather: a dated table, twelve monthly rows, TMY3 or EPW.

`weather_file.read_weather` gives the dated rows, `readings.column_of` the numbers in one column,
and `years.whole_years` those numbers at even steps, with every gap named.
"""
