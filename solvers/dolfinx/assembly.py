"""Assembling a model's forms in a loop of C, which calls FFCx's kernels on DOLFINx's functions.

A deck has so few cells that a call to DOLFINx costs more than its arithmetic.
"""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ..c_library import Struct, doubles, ffi, indices, ints, library
from .boundary_value_problem import BoundaryValueProblem
from .versions import cell_corners, cell_dofs
from .weak_form import WeakForm


def kernels() -> Any:
    return library(Path(__file__).parent)


class CompiledWeakForm(WeakForm):
    """A `WeakForm` in one process, whose forms are also at hand as C sees them."""

    def __init__(self, problem: BoundaryValueProblem, comm: Any) -> None:
        super().__init__(problem, comm)
        self._assemble = kernels().assemble_vector
        self._in_c: dict[str, Struct] = {}

    def vector(self, name: str) -> Floats:
        form = self.in_c(name).pointer
        assembled = np.empty(form.size)
        self._assemble(form, doubles(assembled))
        return assembled

    def places(self, space: Any) -> Indices:
        """For each cell, where its values lie in a function of some space."""
        return of_unknowns(cell_dofs(space, len(self.domain.origin)), space.dofmap.bs)

    def in_c(self, name: str) -> Struct:
        """The form of that name. If the model has none, it is empty."""
        if name not in self._in_c:
            is_defined = name in self.forms.definitions
            self._in_c[name] = self._described(name) if is_defined else Struct("Form")
        return self._in_c[name]

    def _described(self, name: str) -> Struct:
        compiled = self.forms.compiled[name]
        places = self.places(self.space_of(name))
        constants = [self.coefficients[each].value.ctypes.data for each in compiled.constants]
        addresses = [self._addresses(self.coefficients[each]) for each in compiled.coefficients]
        coefficients = np.hstack([places[:, :0], *addresses])
        integrals = self._integrals(name)
        form = Struct(
            "Form",
            size=places.max() + 1,
            integral_count=len(integrals),
            integrals=ffi.new("Integral[]", integrals),
            cell_size=places.shape[1],
            places=ints(places),
            corner_size=self._corners[0].size,
            corners=doubles(self._corners),
            constant_count=len(constants),
            constants=indices(np.array(constants)),
            width=coefficients.shape[1],
            coefficients=indices(coefficients),
        )
        form.keep(integrals)
        return form

    def _addresses(self, function: Any) -> Indices:
        values = function.x.array
        places = self.places(function.function_space).astype(np.intp)
        return np.asarray(values.ctypes.data + values.itemsize * places)

    def _integrals(self, name: str) -> list[dict[str, Any]]:
        regions, faces = self.tagged(name)
        found = []
        for tag, kernel in self.forms.compiled[name].kernels:
            if tag in faces:
                cells, facets = faces[tag].T
            else:
                cells = regions.get(tag, np.arange(len(self.domain.origin)))
                facets = np.zeros_like(cells)
            entities = {"count": len(cells), "cells": ints(cells), "facets": ints(facets)}
            found.append({"kernel": kernel, **entities})
        return found

    @functools.cached_property
    def _corners(self) -> Floats:
        return cell_corners(self.domain.mesh)


def of_unknowns(nodes: Indices, count: int) -> Indices:
    """The places in a vector of `count` unknowns at some nodes, along their last axis."""
    return (count * nodes[..., None] + np.arange(count)).reshape(*nodes.shape[:-1], -1)
