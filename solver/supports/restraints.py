"""All supports on one space of displacements, with the rigid motions that they leave free."""

from functools import cached_property

import numpy as np
from scipy.linalg import null_space, qr

from ..arrays import Flags, Floats, Ints
from ..loads.terms import LoadCase
from .bearings import Bearing
from .means import Means
from .nodes import SupportedNodes
from .rigid_motions import FreeMotions, free_motions


class Restraints(SupportedNodes):
    """The supported nodes, and the bearings, which hold no node but prescribe `means`."""

    @cached_property
    def means(self) -> Means:
        return Means(self.space, self.constraints.bearings, self.unsupported)

    @cached_property
    def motions(self) -> list[FreeMotions]:
        """The rigid motions that the supports leave free, body by body."""
        return self._motions_beside(self.constraints.bearings)

    def _motions_beside(self, bearings: tuple[Bearing, ...]) -> list[FreeMotions]:
        s = np.array([0, 0.25, 0.75, 1])
        places, directions = self.places_at(s, np.zeros(2)), self.directions_at(s)
        return free_motions(self.space.mesh, self.edges, places, directions, bearings)

    @cached_property
    def borne_motions(self) -> Floats:
        """(n, nodes, 2): the rigid motions that only bearings prevent. They move nothing `held`."""
        found: list[Floats] = [np.empty((0, self.space.size, 2))]
        for body in self._motions_beside(()) if self.constraints.bearings else ():
            fields = self.to_axes(body.fields(self.space))
            at_holds = fields[:, self.held & ~self.supported].T
            # SciPy 1.13 fails on a matrix without rows.
            amounts = null_space(at_holds) if len(at_holds) else np.eye(len(fields))
            found.append(self.from_axes(np.tensordot(amounts.T, fields * ~self.held, 1)))
        return np.concatenate(found)

    @cached_property
    def held(self) -> Flags:
        """The supported unknowns, and one more for each rigid motion that they leave free."""
        held, mesh = self.supported.copy(), self.space.mesh
        for body in self.motions:
            vertices = np.unique(
                mesh.edges[mesh.boundary][body.triangles[mesh.boundary_sides // 3]]
            )
            fields = np.zeros((len(body.motions), self.space.size, 2))
            fields[:, vertices] = body.at(mesh.vertices[vertices])
            self._hold(held, fields, vertices)
        return held

    @cached_property
    def anchored(self) -> Flags:
        """Those `held`, and one more for each of the `borne_motions`."""
        anchored, mesh = self.held.copy(), self.space.mesh
        if len(self.borne_motions):
            self._hold(anchored, self.borne_motions, np.unique(mesh.edges[mesh.boundary]))
        return anchored

    def _hold(self, held: Flags, motions: Floats, vertices: Ints) -> None:
        """Add to `held` the unknowns of those vertices that best stop (n, nodes, 2) motions."""
        candidates = self.to_axes(motions)[:, vertices] * ~held[vertices]
        pivots = qr(candidates.reshape(len(motions), -1), mode="r", pivoting=True)[1]
        vertex, axis = np.divmod(pivots[: len(motions)], 2)
        held[vertices[vertex], axis] = True

    def released(self, vectors: Floats) -> Floats:
        """(..., nodes, 2), projected on those that are zero on the supports and have no mean on the
        bearings. That takes all reactions out of forces."""
        vectors = self.unsupported(vectors)
        return self.means.moved_to(vectors, 0.0) if len(self.means) else vectors

    def lifting(self, case: LoadCase) -> Floats:
        """(nodes, 2): the least values that meet the prescribed displacements and means."""
        lifting = self.prescribed(case)
        jump = case.jump and case.jump(self.space.mesh)
        if not len(self.means):
            return lifting
        given = [term.means for term in case.prescribed if term.means is not None]
        if jump is not None:
            given.append(np.array([jump.works(each).sum() for each in self.means.unit_reactions]))
        return self.means.moved_to(lifting, sum(given, np.zeros(len(self.means))))
