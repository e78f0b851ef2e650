"""Published probabilities (%), which both the studies and the calibration use."""

#: Konečný (2007), annex D.1.3.1, at 10, 20, … 100 years. Its values at 20 years lack a factor 10.
THESIS = {
    "epoxy": (28.2, 40.4, 52.6, 63.3, 71.7, 78.3, 83.1, 87.0, 89.7, 91.9),
    "black": (30.8, 42.4, 54.4, 64.7, 72.9, 79.3, 83.9, 87.8, 90.4, 92.5),
    "black, uncracked": (1.8, 11.2, 24.7, 38.7, 51.3, 61.7, 70.0, 76.4, 81.5, 85.3),
    "closed form": (1.9, 11.1, 24.3, 38.1, 50.5, 60.7, 68.6, 75.3, 80.3, 84.1),
}

#: Ghosh et al. (2017), sections 5.1 and 5.2, by bar and age.
GHOSH = {
    "black": {5: 20.7, 100: 56.1},
    "epoxy": {100: 23.7},
    "galvanized": {5: 11.4, 100: 28.8},
    "A1035": {5: 3.0, 100: 5.0},
}
