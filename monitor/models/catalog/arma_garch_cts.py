"""ARMA-GARCH with classical tempered stable innovations, in Scherrer's (2010) two steps.

The normal fit serves as a quasi-likelihood, and a standard CTS is fitted to its residuals.
"""

from monitor.models.catalog.arma_garch import arma_garch
from monitor.models.parts import cts_innovations as cts

CTS = arma_garch("arma-garch-cts", cts.fit, cts.describe, fields=(cts.FIELD,))
