"""Which lots are built from which, across items and at any depth."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from lotwatch.schemas.stock import LotName, Use

Links = Mapping[LotName, Sequence[LotName]]


def reachable(links: Links, start: LotName) -> dict[LotName, LotName]:
    """Every lot that the links lead to, nearest first, with the lot before it on a shortest way there."""
    found: dict[LotName, LotName] = {}
    waiting = deque([start])
    while waiting:
        lot = waiting.popleft()
        for other in links.get(lot, ()):
            if other not in found:
                found[other] = lot
                waiting.append(other)
    return found


def uses_of(used_in: Links, component: LotName, quantity_of: Callable[[LotName], int | None]) -> list[Use]:
    return [
        {
            "item": name[0],
            "lot": name[1],
            "through": None if before == component else before,
            "quantity": quantity_of(name),
        }
        for name, before in sorted(reachable(used_in, component).items())
    ]


def circle_closed_by(built_from: Links, lot: LotName, component: LotName) -> list[LotName] | None:
    """The path from `lot`, through `component`, back to `lot`."""
    before, path = reachable(built_from, component), [lot]
    if lot != component and lot not in before:
        return None
    while path[-1] != component:
        path.append(before[path[-1]])
    return [lot, *reversed(path)]


def components_first(built_from: Links, lots: Iterable[LotName]) -> Iterator[LotName]:
    """These lots and all that they contain, each once, and after its components."""
    seen: set[LotName] = set()
    stack: list[tuple[LotName | None, Iterator[LotName]]] = [(None, iter(lots))]
    while stack:
        lot, parts = stack[-1]
        if (part := next((one for one in parts if one not in seen), None)) is not None:
            seen.add(part)
            stack.append((part, iter(built_from.get(part, ()))))
        else:
            stack.pop()
            if lot is not None:
                yield lot
