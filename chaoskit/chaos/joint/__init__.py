"""The joint law of all the coordinates' limits, under the null and under an alternative."""

# Pickles from 0.1.0 and 0.2.0 look for these here.
from .joint_chaos import JointChaos, _Groups, _Independent, _Loadings, _Matrices  # noqa: F401
