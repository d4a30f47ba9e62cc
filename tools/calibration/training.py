"""Training for the networks of `xl_batchq.core.networks`. JAX differentiates, and Optax takes the steps."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from xl_batchq.core.networks import forward

BATCH = 256
LEARNING_RATE = 3e-3

# The loss of each case in a batch, from the network's outputs and those cases' rows of the data.
Loss = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Design:
    """One network learns some of the simulations' noise. Weight decay and averaging several take it out."""

    widths: tuple[int, ...]
    members: int
    epochs: int
    decay: float


def train(design: Design, features: np.ndarray, outputs: int, loss: Loss, data: Any) -> dict[str, np.ndarray]:
    """The stored form of the network. `data` is any nest of arrays with a row for each row of `features`."""
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    cases = jax.tree.map(jnp.asarray, ((features - centre) / spread, data))
    batches = len(features) // BATCH
    schedule = optax.schedules.linear_schedule(LEARNING_RATE, 0.0, design.epochs * batches)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.adamw(
            lambda step: jnp.minimum(step / 500, 1) * schedule(step),
            b2=0.99,
            weight_decay=design.decay,
            mask=lambda layers: [(True, False)] * len(layers),
        ),
    )

    @jax.jit
    def epoch(state: Any, order: Any, cases: Any) -> Any:
        def step(state: Any, rows: Any) -> Any:
            (layers, momenta), (inputs, known) = state, jax.tree.map(lambda column: column[rows], cases)
            value, slope = jax.value_and_grad(lambda at: loss(forward(at, inputs, jnp), known).mean())(layers)
            change, momenta = optimiser.update(slope, momenta, layers)
            return (optax.apply_updates(layers, change), momenta), value

        return jax.lax.scan(step, state, order)

    members = []
    for seed in range(design.members):
        random = np.random.default_rng(seed)
        layers = _first_layers([features.shape[1], *design.widths, outputs], random)
        state = layers, optimiser.init(layers)
        for _ in range(design.epochs):
            order = random.permutation(len(features))[: batches * BATCH].reshape(-1, BATCH)
            state, losses = epoch(state, order, cases)
        print(f"member {seed}: loss {losses.mean():.4g}", flush=True)
        (weights, bias), *rest = jax.tree.map(np.asarray, state[0])
        members.append([(weights / spread[:, None], bias - (centre / spread) @ weights), *rest])
    stored = {"range": np.array([features.min(axis=0), features.max(axis=0)])}
    for n, layer in enumerate(zip(*members, strict=True)):
        stored[f"weights{n}"] = np.array([weights for weights, _ in layer])
        stored[f"bias{n}"] = np.array([[bias] for _, bias in layer])
    if not all(np.isfinite(part).all() for part in stored.values()):
        raise ArithmeticError("Training diverged.")
    return {key: part.astype(np.float32) for key, part in stored.items()}


def _first_layers(sizes: list[int], random: np.random.Generator) -> list[tuple[Any, Any]]:
    """The last layer starts near 0, and so the network starts near the closed forms."""
    scales = [0.5] * (len(sizes) - 2) + [0.025]
    return [
        (jnp.asarray(random.normal(size=shape) * scale / shape[0] ** 0.5), jnp.zeros(shape[1]))
        for shape, scale in zip(pairwise(sizes), scales, strict=True)
    ]
