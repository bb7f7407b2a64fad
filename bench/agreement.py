#!/usr/bin/env python3
"""Checks `momenta run` against PyTorch: 20 steps of each method on the paper's network, in float64.

The methods are written here from their recurrences in Kovachki and Stuart (JMLR, 2021), and share nothing
with the program or with the benchmarks. Exits with 1 if any weight differs by more than 1e-9.
"""

import argparse
import gzip
import math
import subprocess
import sys
import tempfile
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


def run_momenta(
    program: Path, images: Path, network: torch.nn.Module, folder: Path
) -> dict[str, torch.Tensor]:
    """Each method's final weights."""
    names = [f"layers/{i}/{part}" for i in range(len(WIDTHS) - 1) for part in ("weight", "bias")]
    with h5py.File(folder / "start.h5", "w") as file:
        for name, parameter in zip(names, network.parameters(), strict=True):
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
        method = {METHODS}
        h = {H}
        lambda = {LAMBDA}
        a = {A}
        mu = {MU}
        [run]
        steps = {STEPS}
        """)
    subprocess.run(
        [program, "run", folder / "study.toml", "-o", folder / "out", "--threads", "1"], check=True
    )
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
    with tempfile.TemporaryDirectory() as folder:
        finals = run_momenta(arguments.momenta, arguments.images, network, Path(folder))
    print(f"{'method':<14}{'largest move':<14}largest difference")
    gaps = []
    for method in METHODS:
        expected = train(method, network, start, batches)
        gaps.append((finals[method] - expected).abs().max().item())
        print(f"{method:<14}{(expected - start).abs().max().item():<14.1e}{gaps[-1]:.1e}", flush=True)
    if not all(gap <= TOLERANCE for gap in gaps):
        sys.exit(f"a difference exceeds {TOLERANCE}")


if __name__ == "__main__":
    main()
