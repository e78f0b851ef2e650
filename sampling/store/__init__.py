"""The HDF5 result file: its layout, its reader and its writer."""
