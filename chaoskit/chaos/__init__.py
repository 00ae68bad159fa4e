"""The limit object: spectra, exact marginal laws and joint samplers.

Each folder imports only from those after it: `joint`, `operators`, `populations`, `laws`,
`inversion`.
"""

from ..runtime.moved import forward_modules

# Pickles from 0.1.0 and 0.2.0 name these modules, and also `joint`, `laws` and `operators`.
_MOVED = {
    "alternatives": "joint.alternatives",
    "continuous": "laws.continuous",
    "groups": "operators.placement",
    "interpolation": "laws.interpolation",
    "many_laws": "laws.chi_squares",
    "marginals": "populations.column_laws",
    "moments": "operators.moments",
    "planning": "joint.planning",
    "population": "populations.population",
    "samplers": "laws.samplers",
    "spectrum": "laws.spectrum",
}
forward_modules({f"{__name__}.{old}": f"{__name__}.{new}" for old, new in _MOVED.items()})
