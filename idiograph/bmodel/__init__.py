"""The B model, in which affinities are fixed, and affinities from shape space."""

from idiograph.bmodel.shape_space import random_shapes, shape_space_affinities
from idiograph.bmodel.simulation import simulate
from idiograph.bmodel.solution import Solution

__all__ = ["Solution", "random_shapes", "shape_space_affinities", "simulate"]
