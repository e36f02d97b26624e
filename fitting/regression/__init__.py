"""Least squares and its statistics, for any model.

solution = least_squares(lambda p: p[0] * np.exp(-p[1] * x) - y, start=[1, 1]).require()
amplitude, rate = solution.estimates()
"""

from fitting.regression.regions import JointRegion, joint_region
from fitting.regression.solution import FitError, Solution, Stop
from fitting.regression.solver import least_squares, linear_least_squares
from fitting.regression.statistics import Estimate

__all__ = [
    "Estimate",
    "FitError",
    "JointRegion",
    "Solution",
    "Stop",
    "joint_region",
    "least_squares",
    "linear_least_squares",
]
