"""This name has moved."""  # MOVED

from .repair_options import age_choices as age_choices
