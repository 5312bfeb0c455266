"""Time and memory as n grows."""

from benchmarks.timing import DESIGNS, Rows, as_frame, draw, in_new_process, mediate, timed


def _fit(design: str, n: int) -> float:
    mediate(as_frame(draw(design, 4500 if n > 4000 else 100)))  # loads the compiled code
    return timed(mediate, as_frame(draw(design, n)), repeats=5 if n < 4000 else 1)[0]


def _diagnose(design: str, n: int) -> float:
    fit = mediate(as_frame(draw(design, n)))
    return timed(lambda: (fit.warnings, fit.balance(), fit.energy_distances()))[0]


def time_and_memory() -> Rows:
    """ebwma.mediate on continuous rows, on every core."""
    for n in (500, 1000, 2000, 5000, 10_000, 20_000, 50_000):
        for design in DESIGNS:
            yield {"design": design, "n": n, **in_new_process(_fit, design, n)}


def with_diagnostics() -> Rows:
    """Warnings, balance and energy distances, after the fit."""
    for n in (1000, 10_000, 50_000):
        yield {"design": "kang", "n": n, **in_new_process(_diagnose, "kang", n)}
