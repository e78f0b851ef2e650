"""One solve for all samples that have the same geometry."""
