"""The check on a design's numeric parameters."""

import numpy as np

from ebwma.errors import require_number


class NumericParameters:
    """A base for dataclasses whose fields are all numbers. Those named `*_sd` are not negative."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_number(name, value, minimum=0 if name.endswith("_sd") else -np.inf)
