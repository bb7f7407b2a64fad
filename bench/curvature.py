"""The section that times a search for the largest curvature on the first minibatch, from a cold start."""

import sys
from contextlib import ExitStack, closing

from case import PAPER, Bench
from contenders import Contender, momenta, peer
from report import Row
from steps import take_turns, with_files

TOLERANCE = 1e-4
# eigsh's tolerance is on the residual, so it is stricter than TOLERANCE. The second is about the loosest that
# meets it here: 1e-2 misses it from some starts.
RESIDUALS = (1e-4, 3e-3)


def measure(bench: Bench, name: str) -> list[Row]:
    case = with_files(bench.programs, bench.folder, bench.held(PAPER))
    entries = [
        momenta(bench.programs, case, method="curvature"),
        *(peer(f"PyTorch, eigsh to {tol:g}", "framework", case, f"eigsh:{tol}") for tol in RESIDUALS),
    ]
    with ExitStack() as stack:
        contenders = [stack.enter_context(closing(Contender(entry))) for entry in entries]
        # Each has searched once, and ends its description with what it found.
        own, *others = (float(contender.about.split()[-1]) for contender in contenders)
        if not all(abs(own - other) <= TOLERANCE * abs(other) for other in others):
            sys.exit(f"{name}: Momenta finds {own} and eigsh {others}, which differ by over {TOLERANCE:g}")
        bench.ready()
        return take_turns(contenders, bench.seconds, is_long=True)
