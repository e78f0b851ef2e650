import ufl

import chlordeck


class SlowBinding(chlordeck.Model):
    """The cement takes time to bind chloride, and tends to Langmuir's isotherm."""

    unknowns = ("chloride", "bound")
    parameters = {"capacity": "1", "affinity": "1", "rate": "1/year"}

    def initial(self, s):
        return {"chloride": s.initial, "bound": self._in_balance(s, s.initial)}

    def total(self, s):
        return s.chloride + s.bound

    def storage(self, s):
        return (self.total(s) * s.test.chloride + s.bound * s.test.bound) * s.dx

    def transport(self, s):
        binding = s.parameters.rate * (self._in_balance(s, s.chloride) - s.bound)
        return super().transport(s) - binding * s.test.bound * s.dx

    def _in_balance(self, s, free):
        return s.parameters.capacity * free / (1 + s.parameters.affinity * free)
