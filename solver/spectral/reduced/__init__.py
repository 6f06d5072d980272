"""A small basis that stands in for all the nodes of a plane, in a linear and steady medium."""
