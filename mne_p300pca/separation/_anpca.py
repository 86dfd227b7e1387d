"""Adaptive nonlinear principal component analysis."""

import copy
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ..core import (
    Array,
    Seed,
    Sharing,
    analysis_rng,
    check_choice,
    check_number,
    has_several_types,
    one_thread,
    progress,
    shown_unit,
    type_gains,
    warn,
)
from ._index import performance_index
from ._linear import LinearSeparator
from ._state import State, sample_loop

#: A stream is checked for convergence and divergence after this many samples.
_CHECK_EVERY = 500
_HISTORY = 1000
#: The rates of the last pass of ``fit`` are this share of those of the first.
_ANNEAL = 1 / 16


class ANPCA(LinearSeparator):
    r"""Separate sources sample by sample, after [Turnip2011]_.

    Four stages adapt together: pre-separation, whitening, nonlinear PCA, and
    estimation of the mixing matrix. See :doc:`/methods` for how they depart from
    the paper. Besides epochs, every method takes a continuous signal: a ``Raw``, or
    an array of channels by samples, for which it returns an array.

    Parameters
    ----------
    n_components : int | None
        The most components. By default the rank of the data.
    output : "sources" | "channels"
        What ``transform`` returns: the sources, or the channels rebuilt from the
        P300 components alone, which needs labels in ``fit``.
    n_keep : int | None
        How many components count as P300, for ``output="channels"``. By default those
        that score at least a quarter as much as the best.
    nonlinearity : "adaptive" | "tanh"
        A sign for each component, from its running statistics, or the paper's fixed
        tanh, which separates sub-Gaussian sources only.
    lag : int
        The delay of the pre-separation, in samples.
    preseparation_rate : float
        The paper's β, which is divided by the signal's power.
    whitening_forgetting, separation_forgetting : float
        The paper's ξ and γ: nearer 1 is slower and more exact. Its printed values,
        0.01 and 0.002, separate nothing.
    estimation_rate : float
        The paper's α, which is divided by the signal's power.
    max_passes : int
        The passes of ``fit``, each in a new random order and at lower rates.
    max_samples : int
        The most samples in a pass.
    warmup : int | None
        How many samples of a stream set its rank and first whitening. By default 20
        a channel, and at least 250.
    tol : float
        It has converged when the performance index between successive unmixing
        matrices is below this.
    use_numba : bool | None
        Whether to compile the loop. By default, if numba is installed.
    random_state : int | numpy.random.Generator | None
        Seeds the order of the samples in ``fit``. See :ref:`seeds`.

    Attributes
    ----------
    unmixing_ : array, shape (n_sources, n_channels)
        From channels, less ``mean_``, to sources of about unit variance.
    mixing_ : array, shape (n_channels, n_sources)
        The scalp map of each source.
    mean_ : array, shape (n_channels,)
        The mean of the channels.
    n_components_ : int
        The number of sources.
    convergence_ : array, shape (n_checks, 2)
        The samples seen and the change, after each pass or each 500 samples of a
        stream (the latest 1000 checks).
    converged_, diverged_ : bool
        Whether the last change was below ``tol``, and whether an update ever had
        to be undone.
    scores_ : array, shape (n_sources,)
        With labels: each source's F-score above chance, summed over time.
    ranking_, p300_components_ : array of int
        With labels: all sources by falling score, and those that count as P300.

    See Also
    --------
    SourceSeparation : The methods that its paper compares it with.
    AutoassociativePCA : The nonlinear network of the same paper.
    performance_index : How well known sources are separated.

    Notes
    -----
    Let :math:`x(k)` be a centred sample in volts, and :math:`\bar x(k)` the same after
    sphering. The rows of :math:`V` follow the eigenvectors of the covariance of
    :math:`\bar x(k) + \bar x(k - \mathrm{lag})` by Oja's rule (the paper's equations 5
    and 19). Each sample then gives the whitened signal :math:`u = P V \bar x` and the
    sources :math:`y = W u`, which have no unit, and three updates:

    .. math::

       P &\leftarrow P + \eta\, (I - u u^\top) P,
       \qquad 1 / \eta \leftarrow \xi / \eta + \lVert u \rVert^2 \\
       W &\leftarrow W + \mu\, f(y)\, (u - W^\top f(y))^\top,
       \qquad 1 / \mu \leftarrow \gamma / \mu + \lVert u \rVert^2 \\
       Q &\leftarrow Q + \alpha\, (x - Q y)\, y^\top

    These are equations 26, 30 and 33, with :math:`f = \tanh`, and :math:`Q` is the
    mixing matrix. Equations 30 and 31 are garbled in print, so the second line is the
    standard rule that they cite. It is ``nonlinearity="tanh"``, and separates only
    sub-Gaussian sources. The default removes the linear part of tanh, and gives each
    source the sign :math:`\kappa_j` of :math:`\langle y_j \tanh y_j \rangle` less
    :math:`\langle 1 - \tanh^2 y_j \rangle \langle y_j^2 \rangle`, from running means:

    .. math::

       g_j &= \kappa_j \left(\tanh y_j
       - y_j \langle y_j \tanh y_j \rangle / \langle y_j^2 \rangle\right) \\
       W &\leftarrow W + \mu\, (g u^\top - y g^\top W),
       \qquad 1 / \mu \leftarrow \gamma / \mu + \lVert g \rVert^2

    That keeps :math:`W` orthonormal. :doc:`/methods` lists the smaller departures.

    References
    ----------
    Turnip et al. [Turnip2011]_, equations 5, 19, 26 to 31 and 33.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.ANPCA(n_components=4).fit_transform(flashes).shape
    (120, 4, 193)
    """

    sweep_sharing = Sharing()

    #: The last ``lag`` samples of the stream.
    _tail: Array | None
    #: What each channel is multiplied by before the loop, if their types differ.
    _gains: Array | None = None
    _prefix = "ANPCA"

    def __init__(
        self,
        n_components: int | None = None,
        *,
        output: str = "sources",
        n_keep: int | None = None,
        nonlinearity: str = "adaptive",
        lag: int = 1,
        preseparation_rate: float = 0.6,
        whitening_forgetting: float = 0.995,
        separation_forgetting: float = 0.998,
        estimation_rate: float = 0.3,
        max_passes: int = 10,
        max_samples: int = 30_000,
        warmup: int | None = None,
        tol: float = 0.01,
        use_numba: bool | None = None,
        random_state: Seed = 0,
    ) -> None:
        self.n_components = n_components
        self.output = output
        self.n_keep = n_keep
        self.nonlinearity = nonlinearity
        self.lag = lag
        self.preseparation_rate = preseparation_rate
        self.whitening_forgetting = whitening_forgetting
        self.separation_forgetting = separation_forgetting
        self.estimation_rate = estimation_rate
        self.max_passes = max_passes
        self.max_samples = max_samples
        self.warmup = warmup
        self.tol = tol
        self.use_numba = use_numba
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Make several passes over ``X``; with labels ``y``, rank the sources."""
        self._restart()
        batch = self._first_signal(X)
        data = batch.data
        classes = self._classes(y, len(data))
        self._gains = type_gains(batch)
        rng = analysis_rng(self.random_state)
        n_samples = data.shape[0] * data.shape[2]

        def draw(count: int) -> tuple[Array, Array, Array]:
            order = rng.choice(n_samples, min(n_samples, count), replace=False)
            epoch, time = np.divmod(order, data.shape[2])
            before = (time - self.lag).clip(min=0)
            now, earlier = data[epoch, :, time], data[epoch, :, before]
            return self._scaled(now), self._scaled(earlier), time >= self.lag

        with one_thread():
            if not self._start(*draw(4 * self.max_samples)):
                raise ValueError("Every channel is flat.")
            shares = np.geomspace(1, _ANNEAL, self.max_passes)
            for share in progress(shares, "ANPCA"):
                self._adapt(*draw(self.max_samples), share=share)
                self._check()
        self._publish(self._state)
        if not self.converged_ and not self.diverged_:
            warn(
                "not_converged",
                f"ANPCA did not converge: the last pass changed it by "
                f"{self.convergence_[-1, 1]:.3g}, and tol={self.tol:g}. Near-Gaussian "
                "sources never settle; else raise max_passes or lower n_components.",
                category=ConvergenceWarning,
            )
        if classes is not None:
            self._rank(data, classes)
        return self

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Adapt to the next chunk of a stream, in one pass.

        Parameters
        ----------
        X : array, shape (n_channels, n_samples) | Raw | Epochs
            The next samples, any number of them: the result does not depend on the
            chunking. Epochs are taken as separate stretches.
        y : None
            Not used. A ranking from ``fit`` is kept.

        Returns
        -------
        ANPCA
            The adapted estimator. Until ``warmup`` samples have arrived, it is the
            pre-separation of those so far.
        """
        if not hasattr(self, "mean_"):
            self._restart()
            batch = self._first_signal(X)
            continuous = self._continuous
            # The first chunk may be too short to measure, so these are MNE's factors.
            if self.info_ is not None and has_several_types(self.info_):
                kinds = self.info_.get_channel_types()
                self._gains = np.array([shown_unit(kind)[1] for kind in kinds])
        else:
            batch, continuous = self._signal(X)
        with one_thread():
            for stretch in batch.data:
                self._feed(self._scaled(stretch.T))
                if not continuous:
                    self._tail = None
            if self._state is None:
                samples, lagged, has_lag = self._waiting
                self._publish(State.start(samples, lagged, has_lag, self.n_components))
            else:
                self._publish(self._state if self._state.is_sound() else self._sound)
        return self

    def _restart(self) -> None:
        self._forget()
        check_choice("nonlinearity", self.nonlinearity, ("adaptive", "tanh"))
        if self.warmup is not None:
            check_number("warmup", self.warmup, 1, integer=True)
        for name in ("lag", "max_passes", "max_samples"):
            check_number(name, getattr(self, name), 1, integer=True)
        for name in ("preseparation_rate", "estimation_rate", "tol"):
            check_number(name, getattr(self, name), 0)
        for name in ("whitening_forgetting", "separation_forgetting"):
            check_number(name, getattr(self, name), 0, 1, strict=True)
        self._gains = None
        self._state: Any = None
        self._tail = None
        self._waiting: Any = None
        self._n_seen = 0
        self._history: list[tuple[int, float]] = []
        self._diverged = False

    def _scaled(self, samples: Array) -> Array:
        return samples if self._gains is None else samples * self._gains

    def _start(self, samples: Array, lagged: Array, has_lag: Array) -> bool:
        state = State.start(samples, lagged, has_lag, self.n_components)
        if len(state.W):
            factors = self.whitening_forgetting, self.separation_forgetting
            state.warm(*factors, self.nonlinearity == "tanh")
            self._state = state
            self._sound = copy.deepcopy(state)
            self._first_sphering = state.sphering
        return self._state is not None

    def _feed(self, samples: Array) -> None:
        """Take the next samples, acting at the same counts whatever the chunking."""
        past = samples[:0] if self._tail is None else self._tail
        joined = np.concatenate([past, samples])
        self._tail = joined[-self.lag :].copy()
        warmup = self.warmup or max(250, 20 * samples.shape[1])
        start = len(past)
        while start < len(joined):
            if self._state is None:
                n_waiting = (
                    0 if self._waiting is None else len(self._waiting[0]) % warmup
                )
                room = warmup - n_waiting
            else:
                room = _CHECK_EVERY - self._n_seen % _CHECK_EVERY
            index = np.arange(start, min(start + room, len(joined)))
            start += len(index)
            part = (
                joined[index],
                joined[(index - self.lag).clip(min=0)],
                index >= self.lag,
            )
            if self._state is not None:
                self._adapt(*part)
                if len(index) == room:
                    self._check()
                    self._state.rebase(self._first_sphering)
                continue
            self._n_seen += len(index)
            earlier = self._waiting if n_waiting else [array[:0] for array in part]
            self._waiting = [np.concatenate(p) for p in zip(earlier, part, strict=True)]
            if len(index) == room and self._start(*self._waiting):
                self._waiting = None

    def _adapt(
        self, samples: Array, lagged: Array, has_lag: Array, share: float | None = None
    ) -> None:
        """Run the loop on a stream, or on a pass of fit at a share of the rates."""
        fixed_tanh = self.nonlinearity == "tanh"
        xi, gamma = (
            1 - (1 - factor) * (1 if fixed_tanh else share or 1)
            for factor in (self.whitening_forgetting, self.separation_forgetting)
        )
        rates = np.array([self.preseparation_rate, xi, gamma, self.estimation_rate])
        arrays = [np.ascontiguousarray(array) for array in (samples, lagged, has_lag)]
        state = vars(self._state).values()
        self._n_seen += len(samples)
        try:
            with np.errstate(all="ignore"):
                loop = sample_loop(self.use_numba)
                loop(*arrays, *state, rates, fixed_tanh, share is None)
        except np.linalg.LinAlgError:
            self._state.P[:] = np.nan

    def _check(self) -> None:
        """Record the change since the last check, or undo it if it diverged."""
        change = 1.0
        if self._state.is_sound():
            product = self._state.unmixing @ self._sound.mixing
            change = performance_index(product) if len(product) > 1 else 0.0
            self._sound = copy.deepcopy(self._state)
        else:
            self._state = copy.deepcopy(self._sound)
            self._diverged = True
            warn(
                "not_converged",
                "ANPCA diverged, and went back to its last good state. Use forgetting "
                "factors nearer 1 and lower rates.",
                category=ConvergenceWarning,
            )
        self._history = [*self._history[1 - _HISTORY :], (self._n_seen, change)]

    def _publish(self, state: State) -> None:
        gains = np.ones(len(state.mean)) if self._gains is None else self._gains
        self.unmixing_ = state.unmixing * gains
        self.mixing_ = state.mixing / gains[:, None]
        self.mean_ = state.mean / gains
        self.n_components_ = len(state.W)
        self.convergence_ = np.array(self._history).reshape(-1, 2)
        self.converged_ = bool(self._history and self._history[-1][1] < self.tol)
        self.diverged_ = self._diverged
