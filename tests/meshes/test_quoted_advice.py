"""The sizes in the advice on a user's mesh, against the mesh's own and by following the advice."""

import math

import quoted
from gmsh_files import QUADRILATERALS, SQUARE, write_mesh, write_scenario
from quoted import Rounded

import chlordeck


def test_the_advised_cells_are_fine_enough(tmp_path, caplog):
    """The cover is measured to points of the surface, and a cell's size is itself a convention."""

    def warnings(cells):
        """Of the square of 90 mm, with so many cells along each side."""
        caplog.clear()
        script = SQUARE.replace("= 10;", f"= {cells + 1};") + QUADRILATERALS
        chlordeck.solve(write_scenario(write_mesh(tmp_path / f"square-{cells}.msh", script)))
        return quoted.Shown(caplog.text)

    coarse = warnings(3)
    assert coarse.numbers("cells of # mm") == Rounded(90 / 3, rel=0.1)
    assert coarse.numbers("in the # mm over") == Rounded(30, rel=0.01)
    (advised,) = coarse.numbers("make them # mm")
    assert not warnings(math.ceil(90 / float(advised))).says("has cells of")
