"""What the convex relaxation asks of a design: to carry loads, within a stress or an energy."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse


class Loading(NamedTuple):
    """Every feasible design A has member forces N that meet all of this.

    They balance `load + load_per_area @ A`; their stresses N/A are within the limits; and, unless
    `work` is infinite, Σ N²L/EA is at most `work + work_per_area @ A`.
    """

    load: np.ndarray  # (freedoms,)
    load_per_area: sparse.csr_array  # (freedoms, groups)
    stress_scale: np.ndarray  # (members, 2) 1/limit in tension and in compression; 0 for no limit
    work: float
    work_per_area: np.ndarray  # (groups,)
