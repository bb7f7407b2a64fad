"""A small convolutional network on Fashion-MNIST, in PyTorch."""

from __future__ import annotations

import gzip
from pathlib import Path

import numpy as np
import torch
from torch import nn

import momenta


def read_set(folder: str, prefix: str, count: int) -> tuple[torch.Tensor, torch.Tensor]:
    with gzip.open(Path(folder, f"{prefix}-images-idx3-ubyte.gz")) as file:
        pixels = np.frombuffer(file.read(16 + 784 * count), np.uint8, offset=16)
    with gzip.open(Path(folder, f"{prefix}-labels-idx1-ubyte.gz")) as file:
        labels = np.frombuffer(file.read(8 + count), np.uint8, offset=8)
    return torch.tensor(pixels).reshape(-1, 1, 28, 28) / 255, torch.tensor(labels).long()


def Objective(seed: int, folder: str, images: int, channels: int, batch: int = 100) -> momenta.TorchObjective:
    torch.manual_seed(seed)
    model = nn.Sequential(
        nn.Conv2d(1, channels, 5, stride=2, padding=2),
        nn.ReLU(),
        nn.Conv2d(channels, 2 * channels, 5, stride=2, padding=2),
        nn.ReLU(),
        nn.Flatten(),
        nn.Linear(2 * channels * 7 * 7, 10),
    )
    inputs, labels = read_set(folder, "train", images)
    test_inputs, test_labels = read_set(folder, "t10k", images)

    def metrics(model: nn.Module) -> dict[str, float]:
        outputs = torch.cat([model(some) for some in test_inputs.split(1000)])
        return {
            "test_loss": nn.functional.cross_entropy(outputs, test_labels).item(),
            "test_accuracy": (outputs.argmax(dim=1) == test_labels).double().mean().item(),
        }

    batches = zip(inputs.split(batch), labels.split(batch))
    return momenta.from_torch(model, nn.functional.cross_entropy, batches, metrics)
