"""The scenario and the physical laws. Needs neither FEniCSx nor MPI."""
