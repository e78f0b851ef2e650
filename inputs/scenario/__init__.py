"""The way of a scenario, which runs in one direction.

1. `documents` reads the TOML as a document, and changes its keys.
2. `validation` makes `CheckedTables` of it, by the `schema`, the `checks` and the `limits`.
3. `new_deck`, `zones` and `repair_options` add the scenarios within it, in that order.
4. `scenario` holds the whole as a `Scenario`, which is varied by going this way again.
5. `realization` makes a member of it, for one value of each input.
"""
