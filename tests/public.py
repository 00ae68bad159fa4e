"""Every public function and class, by its full name."""

import chaoskit as ck
import theory_checks as tc

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (ck, ck.datasets, tc, tc.bounds, tc.distances, tc.models)
    for name in module.__all__
    if callable(getattr(module, name))
}
