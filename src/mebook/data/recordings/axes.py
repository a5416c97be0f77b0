"""Whether electrode positions have x to the right, y forward and z up."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from mebook.base.errors import InputError
from mebook.data.recordings import labels
from mebook.data.recordings.placement import standard_positions
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import fit_sphere

_FEWEST_NAMED = 6
# Degrees about x, y and z. Layouts on a sphere nod against a real head, and a patch of
# electrodes says little about any angle.
_USUAL_TURN, _USUAL_FOR_A_PATCH = (25, 16, 14), 35
_MISPLACED, _MUDDLED, _SAME_CAP = 0.045, 0.025, 0.012  # m from where the names belong
_COVERING = 0.1
# The length of the electrodes' mean direction is 0.5 for half a sphere.
_BALL, _PATCH = 0.12, 0.68
_REMEDY = "Give positions with x to the right, y forward and z up"


@dataclass(frozen=True, eq=False)
class Alignment:
    """How electrodes lie against the places that their names stand for."""

    picks: list[int]  # the electrodes with such a name
    targets: Array  # their places on the template
    turn: Array  # 3 x 3; the identity unless the axes are at fault
    misplaced: list[str]

    @property
    def is_mirrored(self) -> bool:
        return bool(np.linalg.det(self.turn) < 0)

    @property
    def is_gross(self) -> bool:
        """Whether they are mirrored, or turned by more than 45°."""
        return self.is_mirrored or bool(np.trace(self.turn) < 1 + 2**0.5)

    @property
    def fault(self) -> str:
        """What is wrong with the axes, if anything."""
        if self.is_mirrored:
            return "mirrored"
        angle = np.degrees(Rotation.from_matrix(self.turn).magnitude())
        return f"turned by {angle:.0f}°" if angle else ""

    @property
    def doubts(self) -> list[str]:
        if not self.misplaced:
            return []
        return [
            f"{', '.join(self.misplaced)}: far from where the name belongs. Check for "
            "swapped positions, or mark them bad."
        ]


def covers_a_head(points: Array, middle: Array | None = None) -> bool:
    """Whether points lie around enough of a head to tell its size from its place."""
    if len(points) < 8 or is_flat(points):
        return False
    rays = unit(points - (fit_sphere(points)[0] if middle is None else middle))
    return bool(np.linalg.eigvalsh(np.cov(rays.T))[0] > _COVERING**2)


def is_flat(points: Array) -> bool:
    """Whether points lie in one plane, as those of a layout for drawing do."""
    spread = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return bool(len(spread) < 3 or spread[2] <= 0.01 * spread[0])


def align(names: list[str], points: Array) -> Alignment | None:
    """Compare electrodes, in any unit, with their 10-05 or maker's names if they have them."""
    if is_flat(points):
        return None
    if len(standard := standard_positions(names)) >= _FEWEST_NAMED:
        found, misfit = _aligned(names, points, standard)
        if misfit > _MUDDLED:
            raise InputError(
                f"the electrodes' positions do not go with their names: at best they lie "
                f"{misfit * 1e3:.0f} mm apart. Check the order of the positions, or "
                "remove them to get the standard ones."
            )
        return found
    # Numbers fit many caps, so only one of the same shape counts.
    fits = [_aligned(names, points, cap) for cap in labels.makers_caps(names).values()]
    best = min(fits, key=lambda fit: fit[1], default=None)
    return best[0] if best and best[1] < _SAME_CAP else None


def _aligned(
    names: list[str], points: Array, places: dict[str, Array]
) -> tuple[Alignment, float]:
    picks = [k for k, name in enumerate(names) if name in places]
    targets = np.array([places[names[k]] for k in picks])
    ours, theirs = (x - x.mean(0) for x in (points[picks], targets))
    ours = ours * np.linalg.norm(theirs) / np.linalg.norm(ours)
    left, _, right = np.linalg.svd(theirs.T @ ours)
    both = [left @ np.diag([1, 1, sign]) @ right for sign in (1, -1)]
    turns = sorted(both, key=np.linalg.det, reverse=True)
    apart = [np.linalg.norm(ours @ turn.T - theirs, axis=1) for turn in turns]
    mirrored = int(np.linalg.norm(apart[1]) < 0.7 * np.linalg.norm(apart[0]))
    usual = _USUAL_TURN if covers_a_head(targets) else _USUAL_FOR_A_PATCH
    turn = turns[mirrored]
    # Axes are mostly exchanged or reversed whole, and then the rest is the cap's own.
    whole = np.round(turn / 1.4)
    for simple in (np.eye(3), whole):
        if np.linalg.det(rest := turn @ simple.T) > 0.5 and (
            np.allclose(simple @ simple.T, np.eye(3))
            and (abs(Rotation.from_matrix(rest).as_rotvec(degrees=True)) < usual).all()
        ):
            turn = simple
            break
    far = [names[k] for k in np.array(picks)[apart[mirrored] > _MISPLACED]]
    return Alignment(picks, targets, turn, far), float(np.median(apart[mirrored]))


def check_shape(points: Array) -> list[str]:
    """Judge the axes of unnamed electrodes by the cap's shape. A mirror does not show."""
    if len(points) < 19 or not covers_a_head(points):
        return []
    centred = points - fit_sphere(points)[0]
    crown = unit(centred).mean(0)
    if np.linalg.norm(crown) > _PATCH:
        return []
    x, y, z = unit(crown) if np.linalg.norm(crown) > _BALL else (0, 0, 1)
    if z < 0.5:
        raise InputError(
            f"the cap is not open downward, so its axes seem turned. {_REMEDY}."
        )
    # A head is longer than wide, and a cap the same on the left as on the right.
    curvature = np.linalg.lstsq(np.c_[centred**2, centred], np.ones(len(points)))[0]
    tree = KDTree(centred)
    uneven = [
        tree.query(centred * flip)[0].mean() / np.linalg.norm(centred, axis=1).mean()
        for flip in ((-1, 1, 1), (1, -1, 1))
    ]
    wide = curvature[1] > 1.1**2 * curvature[0]
    lopsided = uneven[0] > 2 * uneven[1] + 0.02
    if wide or lopsided:
        raise InputError(
            "the cap's length lies along x, so its axes seem turned by a quarter, as "
            f"CTF's and EEGLAB's are. {_REMEDY}."
        )
    if max(y, abs(x)) > 0.3:
        return [
            "The cap reaches lower at the front or at one side than at the back, so "
            f"its axes may be turned. {_REMEDY}."
        ]
    return []
