"""These names have moved."""  # MOVED

from .new_deck import NEW_DECK as NEW_DECK
from .repair_options import earliest_age as earliest_age
