"""Gaussian mixtures, fitted by scikit-learn."""

from sklearn.mixture import GaussianMixture

from flamenco_ast.dsp.gmm import Mixture
from flamenco_ast.model import Array


def fit_mixture(points: Array, *, components: int) -> Mixture:
    fitted = GaussianMixture(
        components, covariance_type="diag", reg_covar=1e-2, max_iter=300, random_state=0
    ).fit(points)
    return Mixture(fitted.weights_, fitted.means_, fitted.covariances_)
