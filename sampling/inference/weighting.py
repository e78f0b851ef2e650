"""The former names of two functions, until analysis/ and app/ import the present ones."""

from scipy.special import softmax as normalized

from ..draws.importance import effective_size as effective

__all__ = ["effective", "normalized"]
