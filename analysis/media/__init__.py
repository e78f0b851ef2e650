"""The renderers of a document, one module for each medium. None knows any kind of result."""
