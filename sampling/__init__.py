"""Random draws, the loop over MPI ranks, and the HDF5 store."""
