"""The point nearest to a target, within constraints that come one at a time. It is exact.

This is the dual method of Goldfarb and Idnani. It moves from the target towards each violated
constraint, keeping tight those that hold the point where it is, and letting go of any that has
ceased to.
"""

from fractions import Fraction

import numpy as np

from cabstore.engine.solver.program import Exact


class Projection:
    """A constraint is normal·point <= most, in integers."""

    def __init__(self, target: list[int]) -> None:
        self.point: Exact = np.array(list(map(Fraction, target)), object)
        self._normals: Exact = np.zeros((0, len(target)), object)  # Of the tight constraints.
        self._forces: Exact = np.zeros(0, object)  # How hard each of those pushes.
        # The inverse of normals·normalsᵀ, as integers over one denominator.
        self._adjugate: Exact = np.zeros((0, 0), object)
        self._determinant = 1

    def meet(self, normal: Exact, most: int) -> None:
        """Move to the nearest point that meets this and the tight constraints. One must exist."""
        force = Fraction(0)
        while True:
            along = self._adjugate @ (self._normals @ normal)  # Both are times the determinant.
            across = self._determinant * normal - along @ self._normals
            slope = across @ normal
            steps = [(self._forces[n] / rate, n) for n, rate in enumerate(along) if rate > 0]
            if slope:
                steps.append(((normal @ self.point - most) / slope, -1))
            step, released = min(steps)
            self.point = self.point - step * across
            self._forces, force = self._forces - step * along, force + step * self._determinant
            if released < 0:
                self._hold(normal, force, along, slope)
                return
            self._release(released)

    def _hold(self, normal: Exact, force: Fraction, along: Exact, determinant: int) -> None:
        count = len(along)
        adjugate = np.full((count + 1, count + 1), self._determinant, object)
        adjugate[:count, :count] = (
            self._adjugate * determinant + np.outer(along, along)
        ) // self._determinant
        adjugate[count, :count] = adjugate[:count, count] = -along
        self._adjugate, self._determinant = adjugate, determinant
        self._normals = np.vstack((self._normals, normal))
        self._forces = np.array([*self._forces, force], object)

    def _release(self, place: int) -> None:
        kept = np.arange(len(self._forces)) != place
        determinant, column = self._adjugate[place, place], self._adjugate[kept, place]
        rest = self._adjugate[kept][:, kept] * determinant - np.outer(column, column)
        self._adjugate, self._determinant = rest // self._determinant, determinant
        self._normals, self._forces = self._normals[kept], self._forces[kept]
