"""The versions that a result records."""

import importlib.metadata
import sys

import gmsh

from chlordeck.sampling.store.versions import versions


def test_gmsh_is_recorded_without_its_metadata_and_left_out_when_it_is_missing(monkeypatch):
    def unknown(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "version", unknown)
    assert versions()["gmsh"] == gmsh.__version__
    monkeypatch.setitem(sys.modules, "gmsh", None)
    assert "gmsh" not in versions()
