#!/usr/bin/env python3
"""Checks the classifier against PyTorch: 20 steps of heavy ball on Fashion-MNIST in float64, for both losses.

Exits with 1 if a weight, the test loss or an accuracy differs by more than 1e-9.
"""

import argparse
import gzip
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import torch
from torch.nn import functional

WIDTHS = [784, 200, 200, 10]
STEPS, BATCH, H, LAMBDA = 20, 128, 0.05, 0.9
TOLERANCE = 1e-9
NAMES = [f"layers/{i}/{part}" for i in range(len(WIDTHS) - 1) for part in ("weight", "bias")]


def read_set(folder: Path, stem: str) -> tuple[torch.Tensor, torch.Tensor]:
    pixels, labels = (
        np.frombuffer(gzip.decompress((folder / f"{stem}-{name}-ubyte.gz").read_bytes()), np.uint8, offset=at)
        for name, at in (("images-idx3", 16), ("labels-idx1", 8))
    )
    count = STEPS * BATCH if stem == "train" else len(labels)
    return torch.from_numpy(pixels.reshape(-1, WIDTHS[0])[:count] / 255), torch.tensor(labels[:count]).long()


def make_network() -> torch.nn.Sequential:
    torch.manual_seed(0)
    layers = [(torch.nn.Linear(*shape, dtype=torch.float64), torch.nn.ReLU()) for shape in pairwise(WIDTHS)]
    return torch.nn.Sequential(*[module for layer in layers for module in layer][:-1])


def loss_of(loss: str, outputs: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    if loss == "mse":
        return functional.mse_loss(outputs, functional.one_hot(labels, WIDTHS[-1]).double())
    return functional.cross_entropy(outputs, labels)


def run_torch(loss: str, data: Path) -> dict[str, torch.Tensor]:
    (images, labels), (test_images, test_labels) = read_set(data, "train"), read_set(data, "t10k")
    network = make_network()
    optimiser = torch.optim.SGD(network.parameters(), lr=H, momentum=LAMBDA)
    for x, y in zip(images.split(BATCH), labels.split(BATCH), strict=True):
        optimiser.zero_grad()
        torch.autograd.backward(loss_of(loss, network(x), y))
        optimiser.step()
    with torch.no_grad():
        return {
            "weights": torch.nn.utils.parameters_to_vector(network.parameters()),
            "test_loss": loss_of(loss, network(test_images), test_labels),
            "accuracy": (network(images).argmax(1) == labels).double().mean(),
            "test_accuracy": (network(test_images).argmax(1) == test_labels).double().mean(),
        }


def run_momenta(program: Path, loss: str, data: Path, folder: Path) -> dict[str, torch.Tensor]:
    with h5py.File(folder / "start.h5", "w") as file:
        for name, parameter in zip(NAMES, make_network().parameters(), strict=True):
            file[name] = parameter.detach().numpy()
    (folder / "data").symlink_to(data.resolve())
    (folder / "study.toml").write_text(f"""
        [problem]
        kind = "classifier"
        data = "data"
        test = true
        layers = {WIDTHS}
        loss = "{loss}"
        batch = {BATCH}
        images = {STEPS * BATCH}
        precision = "float64"
        weights = "start.h5"
        [grid]
        method = "hb"
        h = {H}
        lambda = {LAMBDA}
        [run]
        steps = {STEPS}
        """)
    subprocess.run([program, "run", folder / "study.toml", "-o", folder / "out", "--threads=1"], check=True)
    with h5py.File(folder / "out" / "results.h5") as file:
        found = {name: file["index"][name][0] for name in ("test_loss", "accuracy", "test_accuracy")}
    with h5py.File(next((folder / "out" / "weights").glob("*.h5"))) as file:
        found["weights"] = np.concatenate([file[name][()].ravel() for name in NAMES])
    return {name: torch.tensor(value) for name, value in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the four files of Fashion-MNIST or MNIST")
    parser.add_argument(
        "--momenta", type=Path, default=Path(__file__).parents[1] / "build" / "bin" / "momenta"
    )
    arguments = parser.parse_args()
    gaps = []
    for loss in ("cross-entropy", "mse"):
        with tempfile.TemporaryDirectory() as folder:
            found = run_momenta(arguments.momenta, loss, arguments.data, Path(folder))
        for name, expected in run_torch(loss, arguments.data).items():
            gaps.append((found[name] - expected).abs().max().item())
            print(f"{loss:<15}{name:<15}differs by {gaps[-1]:.1e}", flush=True)
    if not all(gap <= TOLERANCE for gap in gaps):
        sys.exit(f"a difference exceeds {TOLERANCE}")


if __name__ == "__main__":
    main()
