"""Nonlinear principal components from a five-layer network."""

from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.utils.validation import check_is_fitted

from ..core import (
    Array,
    Seed,
    Sharing,
    analysis_rng,
    batches,
    check_choice,
    check_number,
    inverse_scale,
    one_thread,
)
from ._base import SampleTransformer

#: Each layer's weights, with its biases in the last row.
Layers = list[Array]


class AutoassociativePCA(SampleTransformer):
    r"""The autoassociative network of [Turnip2011]_.

    Inputs, a sigmoid layer, a linear bottleneck, a sigmoid layer and linear outputs
    learn to reproduce each sample's standardised channels. (scikit-learn's networks
    cannot mix sigmoid and linear hidden layers.) Besides epochs, it takes a
    continuous signal as :class:`ANPCA` does.

    Parameters
    ----------
    n_components : int
        The width of the bottleneck.
    output : "components" | "channels"
        What ``transform`` returns: the bottleneck, or the reproduced channels.
    n_hidden : int | None
        The width of the sigmoid layers. By default twice the inputs, 8 to 32.
    learning_rate : float
        The first rate. It grows by 5% after a step that lowers the error; a step
        that raises it is undone, and the rate falls by 30%.
    momentum : float
        The share of the last step that carries over.
    max_iter : int
        The number of steps of back-propagation.
    max_samples : int
        The most samples to train on.
    random_state : int | numpy.random.Generator | None
        Seeds the first weights and the choice of samples. See :ref:`seeds`.

    Attributes
    ----------
    loss_curve_ : array, shape (max_iter,)
        The mean squared error after each step; 1 means that nothing is reproduced.

    See Also
    --------
    ANPCA : Separates sources, and adapts on a stream.

    Notes
    -----
    A sample :math:`z` of standardised channels, with no unit, gives the components
    :math:`c` and their reconstruction:

    .. math::

       c = W_2\, \sigma(W_1 z + b_1) + b_2, \qquad
       \hat z = W_4\, \sigma(W_3 c + b_3) + b_4.

    Gradient descent with momentum minimises the mean of :math:`(\hat z - z)^2`. The
    paper's sigmoid is logistic. Ours is centred on zero:
    :math:`\sigma(a) = 2 \tanh(a / 2)`.

    References
    ----------
    Turnip et al. [Turnip2011]_; Kramer [Kramer1991]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> network = p3.AutoassociativePCA(random_state=0).fit(flashes[:10])
    >>> len(network.transform(flashes))
    120
    """

    sweep_sharing = Sharing()

    def __init__(
        self,
        n_components: int = 3,
        *,
        output: str = "components",
        n_hidden: int | None = None,
        learning_rate: float = 0.3,
        momentum: float = 0.8,
        max_iter: int = 1000,
        max_samples: int = 4000,
        random_state: Seed = 0,
    ) -> None:
        self.n_components = n_components
        self.output = output
        self.n_hidden = n_hidden
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.max_iter = max_iter
        self.max_samples = max_samples
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train the network on the samples of ``X``."""
        check_choice("output", self.output, ("components", "channels"))
        for name in ("n_components", "max_iter", "max_samples"):
            check_number(name, getattr(self, name), 1, integer=True)
        check_number("learning_rate", self.learning_rate, 0, strict=True)
        check_number("momentum", self.momentum, 0, 1)
        if self.n_hidden is not None:
            check_number("n_hidden", self.n_hidden, 1, integer=True)
        data = self._first_signal(X).data
        rng = analysis_rng(self.random_state)
        n_epochs, n_channels, n_times = data.shape
        count = min(n_epochs * n_times, self.max_samples)
        epoch, time = np.divmod(rng.choice(n_epochs * n_times, count, False), n_times)
        samples = data[epoch, :, time]
        self.mean_ = samples.mean(axis=0)
        self.scale_ = (samples - samples[0]).std(0)
        hidden = self.n_hidden or min(max(2 * n_channels, 8), 32)
        widths = [n_channels, hidden, self.n_components, hidden, n_channels]
        layers = [
            rng.normal(0, 1 / np.sqrt(n_in), (n_in + 1, n_out))
            for n_in, n_out in zip(widths, widths[1:], strict=False)
        ]
        # Training amplifies the last bits, which depend on the unit: round them off.
        inputs = ((samples - self.mean_) * inverse_scale(self.scale_)).round(4)
        with one_thread():
            self._layers, self.loss_curve_ = _train(
                layers, inputs, self.learning_rate, self.momentum, self.max_iter
            )
        self.n_iter_ = len(self.loss_curve_)
        return self

    def transform(self, X: Any) -> Any:
        """Return the components or channels, as Epochs if ``X`` is Epochs."""
        batch, continuous = self._signal(X)
        gain = inverse_scale(self.scale_)[:, None]
        codes = _apply(self._layers[:2], (batch.data - self.mean_[:, None]) * gain)
        if self.output == "components":
            return self._as_components(batch, codes, continuous)
        return self._decode(codes)[0] if continuous else batch.wrap(self._decode(codes))

    def inverse_transform(self, X: Any) -> Any:
        """Return the channels that the output ``X`` of ``transform`` stands for."""
        if self._are_channels(X):
            batch, continuous = self._read_channels(X)
            return self._as_channels(batch, batch.data.copy(), continuous)
        batch, continuous = self._read_components(X)
        return self._as_channels(batch, self._decode(batch.data), continuous)

    def _decode(self, codes: Array) -> Array:
        outputs = _apply(self._layers[2:], codes)
        return outputs * self.scale_[:, None] + self.mean_[:, None]

    def _component_names(self) -> list[str]:
        check_is_fitted(self, "loss_curve_")
        return [f"NLPC{index:03d}" for index in range(self._layers[1].shape[1])]


def _forward(layers: Layers, inputs: Array) -> list[Array]:
    """Return the activity of each layer; sigmoid and linear layers alternate."""
    activity = [inputs]
    for index, layer in enumerate(layers):
        drive = activity[-1] @ layer[:-1] + layer[-1]
        # Centred on zero, which spans the same functions and trains much faster.
        activity.append(drive if index % 2 else 4 * expit(drive) - 2)
    return activity


def _apply(layers: Layers, data: Array) -> Array:
    out = np.empty((len(data), layers[-1].shape[1], data.shape[2]))
    for rows in batches(len(data), data[0].size):
        out[rows] = _forward(layers, data[rows].swapaxes(1, 2))[-1].swapaxes(1, 2)
    return out


def _gradient(layers: Layers, inputs: Array) -> tuple[float, Layers]:
    """Return the mean squared error and its gradient."""
    activity = _forward(layers, inputs)
    error = activity[-1] - inputs
    loss = float(np.mean(error**2))
    error = error * (2 / error.size)
    gradient = []
    for index in reversed(range(len(layers))):
        if index % 2 == 0:
            error *= 1 - activity[index + 1] ** 2 / 4
        gradient.append(np.vstack([activity[index].T @ error, error.sum(axis=0)]))
        error = error @ layers[index][:-1].T
    return loss, gradient[::-1]


def _train(
    layers: Layers, inputs: Array, rate: float, momentum: float, n_steps: int
) -> tuple[Layers, Array]:
    loss, gradient = _gradient(layers, inputs)
    steps = [np.zeros_like(layer) for layer in layers]
    losses = []
    for _ in range(n_steps):
        steps = [momentum * s - rate * g for s, g in zip(steps, gradient, strict=True)]
        trial = [layer + step for layer, step in zip(layers, steps, strict=True)]
        new_loss, new_gradient = _gradient(trial, inputs)
        if new_loss < loss:
            layers = trial
            loss = new_loss
            gradient = new_gradient
            rate = rate * 1.05
        else:
            steps = [np.zeros_like(step) for step in steps]
            rate = rate * 0.7
        losses.append(loss)
    return layers, np.array(losses)
