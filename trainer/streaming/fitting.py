"""Trains the network on a GPU if there is one, while other processes make its batches."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from multiprocessing import parent_process
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple

import torch
from joblib import cpu_count
from threadpoolctl import threadpool_limits
from torch.utils.data import DataLoader

from rasr.trainer.neural.checkpoint import Checkpoint
from rasr.trainer.neural.loop import Round, own_torch, train_rounds
from rasr.trainer.neural.optimiser import Optimiser
from rasr.trainer.streaming.batches import Batch, Batches
from rasr.trainer.streaming.model import Network
from rasr.trainer.streaming.objective import Objective
from rasr.trainer.streaming.recipe import Schedule
from rasr.trainer.work.progress import track

ROUND_BATCHES = 100
CORES_PER_MIXER, MOST_MIXERS = 4, 16
GPU_THREADS = 4  # for the sums over paths, which stay on the processor
LEAST_MIXED_APART = 1000  # batches: for fewer, a process takes longer to start than it saves


class Hardware(NamedTuple):
    device: torch.device
    precision: torch.dtype
    threads: int
    mixers: int

    @classmethod
    def best(cls) -> "Hardware":
        """bfloat16 is four times as fast where the hardware has it, and far slower where it is emulated."""
        cores = cpu_count()
        if torch.cuda.is_available():
            precision = torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float32
            return cls(torch.device("cuda"), precision, min(cores, GPU_THREADS), min(cores - 1, MOST_MIXERS))
        precision = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
        mixers = min(math.ceil((cores - 1) / CORES_PER_MIXER), MOST_MIXERS)
        return cls(torch.device("cpu"), precision, cores - mixers, mixers)


def fit_network(
    network: Network,
    batches: Batches,
    schedule: Schedule,
    checkpoint_path: Path | None,
    run: bytes,
    *,
    seed: int,
    show_progress: bool,
) -> Iterator[float]:
    """Give the loss of each round. A checkpoint of the same `run` is carried on from."""
    hardware, rounds = Hardware.best(), math.ceil(len(batches) / ROUND_BATCHES)
    network.to(hardware.device)
    parameters = list(network.parameters())
    optimiser = Optimiser(parameters, network.matrices(), schedule.rate, schedule.decay, hardware.precision)
    checkpoint = Checkpoint(checkpoint_path, run, [network, *optimiser.parts])
    done = checkpoint.resume()
    doing = f"Resuming on the {hardware.device.type} at {done / rounds:.0%}" if done else "Training the network"
    numbered = track(_rounds(batches, done, hardware), rounds - done, doing, show_progress)
    with (
        own_torch(seed, hardware.threads),
        ThreadPoolExecutor(hardware.threads) as threads,
        torch.backends.cudnn.flags(enabled=False),  # which plans each new shape for longer than it takes to compute
    ):
        objective = Objective(network, batches.bigram, hardware.precision, threads.map)
        yield from train_rounds(objective, optimiser, numbered, checkpoint, seed)
    network.cpu()


def _rounds(batches: Batches, done: int, hardware: Hardware) -> Iterator[tuple[int, Round[Batch]]]:
    numbers = range(done * ROUND_BATCHES, len(batches))
    loader: DataLoader[Batch] = DataLoader(
        batches,  # type: ignore[arg-type]
        batch_size=None,
        sampler=numbers,
        num_workers=hardware.mixers if len(numbers) >= LEAST_MIXED_APART else 0,
        collate_fn=partial(_handed_over, hardware),
        worker_init_fn=_start_mixer,
    )
    steps = zip(loader, (number / len(batches) for number in numbers), strict=True)
    for first in numbers[::ROUND_BATCHES]:
        yield first // ROUND_BATCHES, islice(steps, ROUND_BATCHES)


def _handed_over(hardware: Hardware, batch: Any) -> Any:
    """A pipe can't keep up with a GPU. Tensors go through shared memory, of which a container may have little."""
    if hardware.device.type == "cpu":
        return batch
    return batch._replace(planes=torch.from_numpy(batch.planes).to(hardware.precision))


def _start_mixer(_: int) -> None:
    threadpool_limits(1)
    Thread(target=_end_with_trainer, daemon=True).start()


def _end_with_trainer() -> None:
    """If that is killed, a mixer would wait for ever to hand over its batch, and keep the lock on the output."""
    if trainer := parent_process():
        trainer.join()
        os._exit(1)
