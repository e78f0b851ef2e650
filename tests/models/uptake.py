import chlordeck


class Uptake(chlordeck.Model):
    """Fick's law, with outputs that have closed forms."""

    outputs = {"uptake": "chloride m", "soaked": "m", "reserve": "chloride"}

    def uptake(self, s):
        return s.chloride * s.dx

    def soaked(self, s):
        return s.chloride / s.surface * s.dx

    def reserve(self, s):
        return s.surface - s.chloride

    def corrosion_rate(self, s):
        return 2 * s.corrosion_rate
