"""The schemes that guess which jobs to reject, and the search that they share."""

from rejsched.algorithms.schemes.approx1 import approx1 as approx1
from rejsched.algorithms.schemes.approx2 import approx2 as approx2
from rejsched.algorithms.schemes.approx3 import approx3 as approx3
from rejsched.algorithms.schemes.ptas import ptas as ptas
