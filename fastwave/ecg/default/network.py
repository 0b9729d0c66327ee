"""Small perceptrons whose odds are averaged: trained by scikit-learn, kept as plain arrays."""

from dataclasses import dataclass

import numpy as np

from fastwave._core.progress import Progress
from fastwave._jit.threads import for_chunks, serial_libraries
from fastwave.features.scaling import fit_columns

#: What a beat may be. The last stands for a bump that is no beat.
CLASSES = ("N", "S", "V", "F", "Q")
_HIDDEN, _MEMBERS = (96, 48), 4
#: Each pass draws at most so many beats, the rare classes so many times more often.
_PASSES, _DRAWN, _BOOST = 24, 50_000, np.array([1, 3, 8, 3, 5])
#: Features are shaken by so many spreads, and this share is dropped, so that none is relied on.
_SHAKE, _DROP = 0.35, 0.1
#: Standardised features level off here.
_LIMIT = 5
#: Patients who were held out show that no label is surer than this.
_CEILING = 0.99


@dataclass(frozen=True, eq=False)
class Network:
    """`weights` and `biases` have an array for each layer, whose first axis is the members."""

    mean: np.ndarray
    spread: np.ndarray
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    @property
    def classes(self) -> int:
        return self.biases[-1].shape[-1]

    @property
    def transform(self) -> None:
        return None

    def odds(self, features: np.ndarray) -> np.ndarray:
        """(beats, `CLASSES`) probabilities."""
        values = ((features - self.mean) / self.spread).clip(-_LIMIT, _LIMIT)
        with serial_libraries():
            for weights, biases in zip(self.weights, self.biases, strict=True):
                scores = values @ weights + biases[:, None]
                values = np.maximum(scores, 0)
        odds = np.exp(scores - scores.max(axis=2, keepdims=True), dtype=np.float64)
        odds = (odds / odds.sum(axis=2, keepdims=True)).mean(axis=0)
        return _CEILING * odds + (1 - _CEILING) / self.classes

    def predict(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        return self.odds(X).argmax(axis=1)


def _fit_member(X: np.ndarray, codes: np.ndarray, chances: np.ndarray, seed: int) -> list:
    """Each layer's weights and then each one's biases, as their mean over the later passes."""
    from sklearn.neural_network import MLPClassifier

    rng, drawn, later = np.random.default_rng(seed), min(_DRAWN, 4 * len(X)), []
    network = MLPClassifier(
        _HIDDEN,
        alpha=0.01,
        batch_size=min(400, drawn),
        learning_rate_init=3e-3,
        shuffle=False,
        random_state=seed,
    )
    for done in range(_PASSES):
        rows = rng.choice(len(X), drawn, p=chances)
        shake = (rng.random((drawn, X.shape[1]), np.float32) - 0.5) * (_SHAKE * 12**0.5)
        kept = (rng.random(shake.shape, np.float32) > _DROP) / np.float32(1 - _DROP)
        network.partial_fit((X[rows] + shake) * kept, codes[rows], classes=range(len(CLASSES)))
        if done >= _PASSES // 2:
            later.append([part.copy() for part in network.coefs_ + network.intercepts_])
    parts = [np.mean(versions, axis=0) for versions in zip(*later, strict=True)]
    parts[-1] -= np.log(_BOOST)
    return parts


def fit_network(
    features: np.ndarray, codes: np.ndarray, weights: np.ndarray, progress: Progress
) -> Network:
    """`codes` index `CLASSES`, and each row stands for as many beats as its weight."""
    mean, spread, _ = fit_columns(features)
    X, chances = ((features - mean) / spread).clip(-_LIMIT, _LIMIT), weights * _BOOST[codes]
    members: dict[int, list] = {}

    def work(seed: int, _: int) -> None:
        members[seed] = _fit_member(X, codes, chances / chances.sum(), seed)
        progress("Training the default model", len(members), _MEMBERS)

    progress("Training the default model", 0, _MEMBERS)
    with serial_libraries():
        for_chunks(work, _MEMBERS, 1)
    parts = [np.array(part) for part in zip(*map(members.get, range(_MEMBERS)), strict=True)]
    return Network(mean, spread, tuple(parts[: len(parts) // 2]), tuple(parts[len(parts) // 2 :]))
