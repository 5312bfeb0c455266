"""Time and memory as n grows."""

from benchmarks.timing import DESIGNS, Rows, as_frame, draw, in_new_process, mediate, timed


def _fit(design: str, n: int) -> float:
    mediate(as_frame(draw(design, 4500 if n > 4000 else 100)))  # loads the compiled code
    return timed(mediate, as_frame(draw(design, n)), repeats=5 if n < 4000 else 1)[0]


def time_and_memory() -> Rows:
    """The exact solver on continuous rows, on every core, without intervals."""
    for n in (1000, 5000, 20_000):
        for design in DESIGNS:
            yield {"design": design, "n": n, **in_new_process(_fit, design, n)}
