#!/usr/bin/env python3
"""Checks `momenta run` against PyTorch: 20 steps of each method on the paper's network, in float64.

The paper's methods are written here from their recurrences in Kovachki and Stuart (JMLR, 2021), and share
nothing with the program or with the benchmarks. sgd, rmsprop, adam and adamw are those of torch.optim, with a
schedule and weight decay. Exits with 1 if any weight differs by more than 1e-9.
"""

import argparse
import gzip
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import torch

WIDTHS = [784, 1000, 500, 250, 30, 250, 500, 1000, 784]
METHODS = ["gf", "hb", "nag", "momentum", "wilson", "hb-mu", "nag-mu", "nag-schedule"]
STEPS, BATCH = 20, 200
H, LAMBDA, A, MU = 0.25, 0.9, 0.4, 1.0
TOLERANCE = 1e-9

PAPER_GRID = f"method = {METHODS}\nh = {H}\nlambda = {LAMBDA}\na = {A}\nmu = {MU}"
SCHEDULE = "min((n + 1)/4, (1 + cos(pi*n/steps))/2)"
DECAY = 0.01
# By a method's keys in [grid]. The rest are at the defaults of each program.
OPTIMISERS: dict[str, Callable[..., torch.optim.Optimizer]] = {
    'method = "sgd"\nh = 0.25': partial(torch.optim.SGD, lr=0.25, momentum=0.9),
    'method = "sgd"\nh = 0.25\nnesterov = 1': partial(torch.optim.SGD, lr=0.25, momentum=0.9, nesterov=True),
    'method = "sgd"\nh = 0.25\ndampening = 0.3': partial(
        torch.optim.SGD, lr=0.25, momentum=0.9, dampening=0.3
    ),
    'method = "rmsprop"\nh = 0.001': partial(torch.optim.RMSprop, lr=0.001),
    'method = "adam"\nh = 0.001': partial(torch.optim.Adam, lr=0.001),
    'method = "adamw"\nh = 0.001': partial(torch.optim.AdamW, lr=0.001),
}


def make_network() -> torch.nn.Sequential:
    torch.manual_seed(0)
    network = torch.nn.Sequential()
    for inputs, outputs in pairwise(WIDTHS):
        layer = torch.nn.Linear(inputs, outputs, dtype=torch.float64)
        torch.nn.init.xavier_uniform_(layer.weight)
        network.append(layer)
        if outputs not in (30, 784):
            network.append(torch.nn.ReLU())
    return network


def force(network: torch.nn.Module, u: torch.Tensor, images: torch.Tensor) -> torch.Tensor:
    """f(u) = −∇Φ(u)"""
    torch.nn.utils.vector_to_parameters(u, network.parameters())
    loss = ((network(images) - images) ** 2).mean()
    return -torch.cat([part.flatten() for part in torch.autograd.grad(loss, list(network.parameters()))])


def momentum_factors(method: str, n: int) -> tuple[float, float]:
    """λ and a"""
    tuned = (1 - math.sqrt(MU * H)) / (1 + math.sqrt(MU * H))
    factor = tuned if method.endswith("-mu") else n / (n + 3) if method == "nag-schedule" else LAMBDA
    return factor, A if method == "momentum" else factor if method.startswith("nag") else 0


def train(method: str, network: torch.nn.Module, u: torch.Tensor, batches: torch.Tensor) -> torch.Tensor:
    previous, v = u, torch.zeros_like(u)
    for n, images in enumerate(batches):
        if method == "gf":
            u = u + H / (1 - LAMBDA) * force(network, u, images)
        elif method == "wilson":
            decay = math.exp(-2 * math.sqrt(MU * H))
            u = u + (1 - decay) / (2 * math.sqrt(MU)) * v
            v = decay * v + math.sqrt(H) * force(network, u, images)
        else:
            factor, a = momentum_factors(method, n)
            u, previous = u + factor * (u - previous) + H * force(network, u + a * (u - previous), images), u
    return u


def train_with(make: Callable[..., torch.optim.Optimizer], batches: torch.Tensor) -> torch.Tensor:
    network = make_network()
    optimiser = make(network.parameters(), weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda n: min((n + 1) / 4, (1 + math.cos(math.pi * n / STEPS)) / 2)
    )
    for images in batches:
        optimiser.zero_grad()
        torch.autograd.backward(torch.nn.functional.mse_loss(network(images), images))
        optimiser.step()
        schedule.step()
    return torch.nn.utils.parameters_to_vector(network.parameters()).detach()


def run_momenta(program: Path, images: Path, grid: str, folder: Path) -> dict[str, torch.Tensor]:
    """Each method's final weights."""
    names = [f"layers/{i}/{part}" for i in range(len(WIDTHS) - 1) for part in ("weight", "bias")]
    with h5py.File(folder / "start.h5", "w") as file:
        for name, parameter in zip(names, make_network().parameters(), strict=True):
            file[name] = parameter.detach().numpy()
    (folder / "images").symlink_to(images.resolve())
    (folder / "study.toml").write_text(f"""
        name = "agreement"
        [problem]
        kind = "autoencoder"
        data = "images"
        images = {STEPS * BATCH}
        precision = "float64"
        weights = "start.h5"
        [grid]
        {grid}
        [run]
        steps = {STEPS}
        """)
    command = [str(word) for word in (program, "run", folder / "study.toml", "-o", folder / "out")]
    subprocess.run([*command, "--threads", "1", "--progress", "none"], stdout=sys.stderr, check=True)
    finals = {}
    with h5py.File(folder / "out" / "results.h5") as results:
        for run, method in zip(results["index/id"].asstr(), results["index/method"].asstr(), strict=True):
            with h5py.File(folder / "out" / "weights" / f"{run}.h5") as file:
                finals[method] = torch.from_numpy(np.concatenate([file[name][()].ravel() for name in names]))
    return finals


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="train-images-idx3-ubyte, gzipped or not")
    parser.add_argument(
        "--momenta", type=Path, default=Path(__file__).parents[1] / "build" / "bin" / "momenta"
    )
    arguments = parser.parse_args()
    content = arguments.images.read_bytes()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    pixels = np.frombuffer(content, np.uint8, STEPS * BATCH * WIDTHS[0], offset=16)
    batches = torch.from_numpy(pixels / 255).reshape(STEPS, BATCH, -1)

    network = make_network()
    start = torch.nn.utils.parameters_to_vector(network.parameters()).detach()
    gaps = []

    def finals(grid: str) -> dict[str, torch.Tensor]:
        with tempfile.TemporaryDirectory() as folder:
            return run_momenta(arguments.momenta, arguments.images, grid, Path(folder))

    def compare(title: str, found: torch.Tensor, expected: torch.Tensor) -> None:
        gaps.append((found - expected).abs().max().item())
        print(f"{title:<44}{(expected - start).abs().max().item():<14.1e}{gaps[-1]:.1e}", flush=True)

    papers = finals(PAPER_GRID)
    print(f"{'method':<44}{'largest move':<14}largest difference")
    for method in METHODS:
        compare(method, papers[method], train(method, network, start, batches))
    for keys, make in OPTIMISERS.items():
        (found,) = finals(f'{keys}\nweight_decay = {DECAY}\nschedule = "{SCHEDULE}"').values()
        compare(
            keys.removeprefix("method = ").replace('"', "").replace("\n", ", "),
            found,
            train_with(make, batches),
        )
    if not all(gap <= TOLERANCE for gap in gaps):
        sys.exit(f"a difference exceeds {TOLERANCE}")


if __name__ == "__main__":
    main()
