"""The stationary Fokker–Planck equation on one grid, as the null vector of a sparse generator.

Central differences are exact on quadratics, so coarse grids give good moments, but they can
oscillate. Scharfetter–Gummel fitting never does, and smears the law instead.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sim.base.errors import check_time
from sim.base.numbers import Array
from sim.models.spec import Values
from sim.notation.expr import evaluate, stacked
from sim.notation.system import System


def _coefficients(
    system: System, values: Values, logs: Sequence[bool], axes: Sequence[Array]
) -> tuple[Array, Array, Array]:
    """Drift (nodes, n) and diffusion (nodes, n, n) in grid coordinates, and the live nodes."""
    n, mesh = len(axes), [z.ravel() for z in np.meshgrid(*axes, indexing="ij")]
    x = [np.exp(np.maximum(z, -300)) if log else z for z, log in zip(mesh, logs, strict=True)]
    point, shape = {**values, **dict(zip(system.states, x, strict=True))}, mesh[0].shape
    unit = np.array(
        [value if log else np.ones(shape) for value, log in zip(x, logs, strict=True)]
    ).T
    noise = stacked([g for row in system.noise for g in row], point, shape).reshape(*shape, n, -1)
    noise /= unit[..., None]
    diffusion = np.einsum("kim,kjm->kij", noise, noise)
    drift = (
        stacked(system.drift, point, shape) / unit - 0.5 * np.einsum("kii->ki", diffusion) * logs
    )
    alive = np.isfinite(drift).all(1) & np.isfinite(diffusion).all((1, 2))
    for divisor in evaluate(system.divisors, point):  # a path stops where a divisor changes sign
        alive &= divisor * np.sign(np.median(divisor)) > 0
    return np.where(alive[:, None], drift, 0), np.where(alive[:, None, None], diffusion, 0), alive


def _along(operator: sparse.spmatrix, axis: int, sizes: Sequence[int]) -> sparse.spmatrix:
    factors = [operator if i == axis else sparse.identity(size) for i, size in enumerate(sizes)]
    return reduce(lambda a, b: sparse.kron(a, b, "csr"), factors)


def _generator(
    drift: Array, diffusion: Array, axes: Sequence[Array], fitted: bool
) -> sparse.spmatrix:
    sizes = [z.size for z in axes]
    index = np.indices(sizes).reshape(len(sizes), -1)
    bands: dict[int, Array] = {0: np.zeros(index.shape[1])}
    firsts = []
    for i, z in enumerate(axes):
        gaps, k = np.diff(z), index[i]
        behind, ahead = np.append(gaps[0], gaps)[k], np.append(gaps, gaps[-1])[k]
        b, a = drift[:, i], diffusion[:, i, i]
        push = np.abs(b) * np.where(b > 0, ahead, behind)
        safe = np.where(push > 1e-8 * a, push / np.tanh(push / a), a)
        # The outermost nodes are always fitted: a central difference needs both neighbours.
        a = np.where(fitted | (k < 2) | (k > z.size - 3), np.nan_to_num(safe), a)
        up = (a + b * behind) / (ahead * (behind + ahead)) * (k < z.size - 1)
        down = (a - b * ahead) / (behind * (behind + ahead)) * (k > 0)
        stride = int(np.prod(sizes[i + 1 :]))
        bands[stride], bands[-stride] = up[:-stride], down[stride:]
        bands[0] -= up + down
        inner = 1 / (gaps[1:] + gaps[:-1])
        firsts.append(sparse.diags([np.append(-inner, 0), np.append(0, inner)], [-1, 1]))
    operator = sparse.diags(list(bands.values()), list(bands))
    for i, j in combinations(range(len(axes)), 2):
        if diffusion[:, i, j].any():
            mixed = _along(firsts[i], i, sizes) @ _along(firsts[j], j, sizes)
            operator = operator + sparse.diags(diffusion[:, i, j]) @ mixed
    return operator.tocsr()


def stationary(
    system: System, values: Values, logs: Sequence[bool], axes: Sequence[Array], fitted: bool
) -> Array | None:
    """The mass at each node. Where paths can stop, that of the paths still running."""
    check_time()
    with np.errstate(all="ignore"):
        drift, diffusion, alive = _coefficients(system, values, logs, axes)
        operator = _generator(drift, diffusion, axes, fitted)[alive][:, alive]
        rates = np.abs(operator.diagonal())
        if not alive.any() or not np.isfinite(operator.data).all() or not rates.all():
            return None
        # Inverse iteration, on the flux out of each node so that all columns are of one size.
        shift = 1e-9 * np.quantile(rates, 0.1)
        scaled = sparse.diags(1 / rates) @ (shift * sparse.identity(rates.size) - operator)
        try:
            factors = splu(
                scaled.T.tocsc(), "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True}
            )
        except RuntimeError:
            return None
        mass = np.full(rates.size, 1 / rates.size)
        for _ in range(40):
            old, mass = mass, factors.solve(mass) / rates
            mass /= mass.sum()
            if np.abs(mass - old).sum() < 1e-7:
                full = np.zeros(alive.size)
                full[alive] = mass
                return full.reshape([z.size for z in axes])
    return None
