"""How far a statistic is from its limits at each n: the paper's maximum, or any other."""

from .any_statistic import StatisticExamination, examine_statistic
from .procedure import examine
from .result import Examination

__all__ = ["Examination", "StatisticExamination", "examine", "examine_statistic"]
