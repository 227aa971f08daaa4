"""Krawczyk's operator, which proves that a box holds exactly one root of a square system, and narrows the box."""

from collections.abc import Callable, Sequence

from flint import arb, arb_mat, ctx

Box = list[arb]


def image(box: Sequence[arb], central: Sequence[arb], slopes: Sequence[Sequence[arb]]) -> Box | None:
    """From the values at the box's midpoint, and the Jacobian all over it; None if that is singular or unbounded.

    The image holds every root in the box. If it lies in the interior, there is exactly one.
    """
    size, jacobian = len(box), arb_mat(slopes)
    try:
        inverse = jacobian.mid().inv().mid()
    except ZeroDivisionError:
        return None
    defect = inverse * jacobian
    for i in range(size):
        defect[i, i] -= 1
    shift = inverse * arb_mat(size, 1, list(central))
    shift += defect * arb_mat(size, 1, [arb(0, ball.rad()) for ball in box])
    found = [ball.mid() - shift[i, 0] for i, ball in enumerate(box)]
    return found if all(ball.is_finite() for ball in found) else None


def is_inside(inner: Sequence[arb], outer: Sequence[arb]) -> bool:
    """Whether one box lies in the interior of the other."""
    return all(b.contains_interior(a) for a, b in zip(inner, outer))


def narrowed(image_of: Callable[[Box], Box | None], box: Box, most_steps: int, gain: float = 0.99) -> Box:
    """A box with every root of this one, for as long as each image shrinks some side by the factor `gain`."""
    floor = arb(2) ** (-2 * ctx.prec - 300)  # a root at 0 gains accuracy without end
    for _ in range(most_steps if box else 0):
        found = image_of(box)
        if found is None or not any(floor < old.rad() and new.rad() < old.rad() * gain for new, old in zip(found, box)):
            break
        box = [new if new.rad() < old.rad() else old for new, old in zip(found, box)]
    return box
