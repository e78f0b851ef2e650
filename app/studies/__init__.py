"""The published studies that `reproduce` computes."""
