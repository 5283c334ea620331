"""A normal GARCH(1,1) with a constant mean, for a file: `python -m benchmarks.garch_fit FILE`.

FILE has one return a line, below an optional header. The fit is that of the `arma-garch-*` models
without the ARMA terms, once as they stop it and once to full precision. On the DEM/GBP returns of
Bollerslev and Ghysels, compare it with Fiorentini, Calzolari and Panattoni (1996).
"""

import argparse
from pathlib import Path

import numpy as np

from monitor.models.parts.arma_garch_fit import TOLERANCE, fit, log_likelihood

_FEWEST = 100


def read_returns(path: Path) -> np.ndarray:
    returns = []
    for number, line in enumerate(path.read_text("utf-8-sig").splitlines(), 1):
        try:
            returns.append(float(line))
        except ValueError:
            if number > 1 and line.strip():
                raise ValueError(f"line {number}: {line!r:.40} is not one number") from None
    if len(returns) < _FEWEST or not np.isfinite(returns).all():
        raise ValueError(f"it must hold at least {_FEWEST} returns, all finite")
    return np.array(returns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    path = parser.parse_args().file
    try:
        returns = read_returns(path)
        fits = {stop: fit(returns, has_arma=False, tolerance=stop) for stop in (TOLERANCE, 1e-14)}
    except (OSError, ValueError) as error:
        raise SystemExit(f"{path}: {error}") from None
    for tolerance, found in fits.items():
        print(
            f"tolerance {tolerance:g}: mu {found.mu:.7g}, omega {found.omega:.7g}, "
            f"alpha {found.alpha:.7g}, beta {found.beta:.7g}, "
            f"log likelihood {log_likelihood(found, returns)[0]:.4f}"
        )


if __name__ == "__main__":
    main()
