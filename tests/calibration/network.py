"""Training for the small networks of `xl_batchq.core.station.fitted`: plain Adam in numpy."""

from itertools import pairwise

import numpy as np


def train(name, features, gradient, outputs, widths, epochs, members=1, decay=0.25):
    """The stored form of `members` networks. `gradient(rows, outputs)` is that of the loss on those rows.

    One network learns some of the simulations' noise. Weight decay and averaging several take it out.
    """
    networks = [
        _train_one(features, gradient, outputs, widths, epochs, decay, seed) for seed in range(members)
    ]
    stored = {f"{name}_range": np.array([features.min(axis=0), features.max(axis=0)])}
    for layer in range(len(widths) + 1):
        stored[f"{name}_weights{layer}"] = np.array([weights[layer] for weights, _ in networks])
        stored[f"{name}_bias{layer}"] = np.array([[biases[layer]] for _, biases in networks])
    return {key: value.astype(np.float32) for key, value in stored.items()}


def _train_one(features, gradient, outputs, widths, epochs, decay, seed, rate=3e-3, batch=256):
    random = np.random.default_rng(seed)
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    inputs = ((features - centre) / spread).astype(np.float32)
    sizes = [inputs.shape[1], *widths, outputs]
    weights = [
        (random.normal(size=size) * 0.5 / size[0] ** 0.5).astype(np.float32) for size in pairwise(sizes)
    ]
    weights[-1] *= 0.05
    biases = [np.zeros(size, np.float32) for size in sizes[1:]]
    parameters = weights + biases
    momenta, scales = ([np.zeros_like(p) for p in parameters] for _ in range(2))
    steps, step = epochs * (len(inputs) // batch), 0
    for _ in range(epochs):
        for rows in random.permutation(len(inputs))[: len(inputs) // batch * batch].reshape(-1, batch):
            signals, slopes = [inputs[rows]], []
            for w, b in zip(weights[:-1], biases[:-1], strict=True):
                raw = signals[-1] @ w + b
                bend = np.tanh(raw)
                signals.append(raw * (1 + bend))
                slopes.append(1 + bend + raw * (1 - bend * bend))
            error = (gradient(rows, signals[-1] @ weights[-1] + biases[-1]) / batch).astype(np.float32)
            by_weight, by_bias = [], []
            for layer in reversed(range(len(weights))):
                by_weight.insert(0, signals[layer].T @ error)
                by_bias.insert(0, error.sum(axis=0))
                if layer:
                    error = (error @ weights[layer].T) * slopes[layer - 1]
            step += 1
            pace = np.float32(rate * min(step / 500, 1) * (1 - step / steps))
            for p, g, momentum, scale in zip(parameters, by_weight + by_bias, momenta, scales, strict=True):
                momentum += 0.1 * (g - momentum)
                scale += 0.01 * (g * g - scale)
                p -= pace * (momentum / np.sqrt(scale + 1e-16) + (decay * p if p.ndim > 1 else 0))
    biases[0] = biases[0] - (centre / spread) @ weights[0]
    weights[0] = weights[0] / spread[:, None]
    return weights, biases
