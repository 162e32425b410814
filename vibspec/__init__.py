from vibspec.driver import compose, run
from vibspec.calculation import Calculation
