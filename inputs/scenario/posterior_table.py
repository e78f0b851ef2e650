"""The [posterior] of a scenario: inputs that are drawn jointly, as an earlier result has them.

Each such input is an ordinary distribution, its marginal. This table has their dependence.
"""

import zlib
from collections.abc import Mapping, Sequence

from ...common.errors import InputError
from ...common.options import Option
from .distributions import Distribution
from .inputs import Input
from .table import Table

#: What Sobol' indices call the inputs of a posterior, which they can only take together.
POSTERIOR = "posterior"


class PosteriorTable(Table):
    #: The name of the result file, and its observations in words.
    file: str
    observed: str
    #: The name of the model that it was learnt with. It is empty for Fick's law.
    model: str
    #: A short hash of each observation that has been counted.
    marks: str
    #: For each input, in the mixture's order, the checksum of its marginal and the mixture.
    inputs: dict[str, int]
    #: As JSON, the weights, means and covariances of the normals whose mixture is the copula.
    mixture: str
    #: The Kullback-Leibler divergence of the mixture from the posterior.
    divergence: float

    def giving(self, key: str) -> str | None:
        """The input of the posterior that a key is, or is a parameter of."""
        return next((own for own in self.inputs if f"{key}.".startswith(f"{own}.")), None)


def checksum(law: Input | None, mixture: str) -> int:
    if not isinstance(law, Distribution):
        return -1
    numbers = (law.min, law.max, *law.edges, *law.counts, *law.values)
    return zlib.crc32(f"{law.scope} {' '.join(f'{n:.13g}' for n in numbers)} {mixture}".encode())


def check_posterior(
    table: PosteriorTable, inputs: Mapping[str, Input], correlated: Sequence[str], model: str
) -> None:
    """Refuse a scenario that gives an input of its posterior another value, or another meaning."""
    if model != table.model:
        was = f"the model {table.model}" if table.model else "Fick's law"
        raise InputError(f"The posterior of {table.file} was learnt with {was}. Keep to that.")
    for key, stored in table.inputs.items():
        if checksum(inputs.get(key), table.mixture) != stored:
            check_free(table, key)
        if key in correlated:
            raise InputError(
                f"{key} is drawn from the posterior of {table.file}, so it can have no "
                "[[correlation]]. Remove that."
            )


def check_free(table: PosteriorTable | None, key: str) -> None:
    """Refuse to vary an input of a posterior, or one of its parameters."""
    if table and (given := table.giving(key)):
        raise InputError(
            f"{given} is drawn from the posterior of {table.file}, so it cannot be varied, "
            f"restated or removed. Leave it as it is, or do without {Option('posterior')}."
        )
