from typing import Any

from amaranth import ClockDomain


def private_domain(name: str, **options: Any) -> ClockDomain:
    """A local domain whose signals are named after `name`, though the domain itself is not.

    Amaranth fails if a design has a domain of the same name as a local one anywhere inside it,
    and users may well call theirs `chip` or `falling`.
    """
    domain = ClockDomain(name, local=True, **options)
    domain.name = f"lumatwin_{name}"
    return domain
