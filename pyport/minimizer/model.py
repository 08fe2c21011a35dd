"""The quadratic model of F that a measurement gives, and what follows from it.

The model is kept in its own axes, along which it has no cross terms:

    F(x + z @ axes) = f + sum(slopes * z + bends * z**2 / 2)

Each axis is about as long as the distance over which F was found to be quadratic. Slopes and bends
are changes in F, so every test here compares like with like, whatever the units of F and of x.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pyport.minimizer.objective import EPSILON, Point
from pyport.workspace import Array

Mask = NDArray[np.bool_]


@dataclass
class Model:
    """F near `centre`. The arrays have one row or element for each axis."""

    centre: Point
    hessian: Array
    axes: Array
    slopes: Array
    bends: Array
    floors: Array
    """The least bend that the measurement could have told from zero."""
    steps: Array
    """For each variable, the change over which F was sampled."""
    noise: float
    """The error in a value of F."""
    trust: float
    """The largest z at which the Hessian is still the one that was measured, to about 1%."""
    idle: Sequence[int] = ()
    """The variables that have no curvature of their own."""
    rough: bool = False
    """Whether F has a kink or a jump, so that the model means nothing."""
    contradicts_gradient: bool = False
    """Whether the values of F are at odds with the gradient that the user gave."""
    inexactness: float = 0.0
    """F's error over a wide range, if that is what sets its slope apart from that gradient."""
    jac_factor: float = 1.0
    """That gradient over F's own, which the model allows for. NaN if no one factor fits."""

    @cached_property
    def convex(self) -> Mask:
        """The axes along which F curves upwards."""
        return self.bends > self.floors

    @cached_property
    def concave(self) -> Mask:
        """Those along which it curves downwards, by more than the side of a bent valley does."""
        return self.bends < -1000 * self.floors

    @cached_property
    def flat(self) -> Mask:
        """The axes along which no curvature could be found."""
        return ~(self.convex | self.concave)

    @property
    def faint(self) -> Mask:
        """The convex axes that may be level, as one is where two terms of a fit have merged.

        Their bend is lost beside those of the variables in them.
        """
        separately = self.axes**2 @ abs(self.hessian.diagonal())
        mask: Mask = self.convex & (self.bends < math.sqrt(EPSILON) * separately)
        return mask

    @property
    def trusted(self) -> bool:
        """Whether the Hessian means anything."""
        return not (self.rough or self.contradicts_gradient or math.isnan(self.jac_factor))

    def flattened(self, axes: Mask) -> "Model":
        """This model, with no curvature along these axes."""
        return replace(self, floors=np.maximum(abs(self.bends) * axes, self.floors))

    def coordinates(self, offsets: Array) -> Array:
        """The z that gives this change in x, or one for each row."""
        relative = np.nan_to_num(self.axes / self.steps, posinf=0, neginf=0)
        z: Array = (offsets / self.steps) @ np.linalg.pinv(relative, rcond=0)
        return z

    def sizes(self) -> Array:
        """Each variable's own, or if it is near zero, the size that its step suggests."""
        sizes, suggested = abs(self.centre.x), 1e4 * self.steps
        for i in self.idle:
            suggested[i] = min(suggested[i], max(self.steps[i], 1))
        return np.where(4 * sizes < suggested, suggested, sizes)

    def newton(self, slopes: Array) -> Array:
        """The z that cancels these slopes along the convex axes, and is zero along the rest."""
        z: Array = -slopes / np.where(self.convex, self.bends, np.inf)
        return z

    @cached_property
    def definite(self) -> bool:
        """Whether F curves upwards along every axis."""
        return all(self.convex.tolist())

    @cached_property
    @np.errstate(all="ignore")
    def undetermined(self) -> Mask:
        """The variables whose variance comes mainly from the flat axes."""
        if self.definite:
            return np.zeros(len(self.axes), bool)
        flat, axes = self.flat, self.axes / self.steps
        variances = axes**2 / np.where(flat, self.floors, abs(self.bends))[:, None]
        mask: Mask = variances[flat].sum(axis=0) > variances[~flat].sum(axis=0)
        return mask

    @np.errstate(all="ignore")
    def inverse(self) -> Array:
        """The inverse of the Hessian. An undetermined variable gets an enormous variance."""
        axes, bends = self.axes, self.bends
        if not self.definite:
            axes = np.where(self.flat[:, None] & ~self.undetermined, 0, axes)
            bends = np.where(self.flat, EPSILON * self.floors, bends)
        half = axes.T / (2 * bends) @ axes
        inverse: Array = half + half.T
        return inverse
