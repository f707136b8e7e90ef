"""The neonatal analysis as others would write it: in NumPy and SciPy, with NeuroKit2 and with physio; and beats with sleepecg."""

import struct
from pathlib import Path
from typing import Any

import neurokit2
import numpy as np
import physio
import sleepecg
import wfdb
from numpy.typing import NDArray
from scipy import ndimage, signal

Array = NDArray[Any]
RATE_HZ, STEP = 1000, 10
HEADER_BYTES, CHANNELS = 1156, 7


def read(path: Path) -> list[Array]:
    """Flow, Pes, Pao, rib cage, abdomen, diaphragm and ECG, from a standard CODAS file."""
    content = path.read_bytes()
    (size,) = struct.unpack_from("<I", content, 8)
    counts = np.frombuffer(content, "<i2", size // 2, HEADER_BYTES).reshape(-1, CHANNELS) >> 2
    return [counts[:, index] * struct.unpack_from("<d", content, 118 + 36 * index)[0] for index in range(CHANNELS)]


def filtered(values: Array, order: int, edges_hz: float | list[float], kind: str) -> Array:
    return np.asarray(signal.sosfiltfilt(signal.butter(order, edges_hz, kind, fs=RATE_HZ, output="sos"), values))


def without_heartbeats(muscle: Array, beats: Array) -> Array:
    """Takes from each beat its projection on the three main shapes of all beats."""
    windows = beats[(beats >= 100) & (beats < len(muscle) - 100), None] + np.arange(-100, 100)
    frames = muscle[windows]
    shapes = np.linalg.eigh(frames.T @ frames).eigenvectors[:, -3:]
    muscle[windows] = frames - frames @ shapes @ shapes.T
    return muscle


def with_scipy(path: Path) -> int:
    """Breaths, mechanics, chest wall, beats, and the muscle's envelope and spectrum. Returns how many breaths there are."""
    *lungs, muscle, ecg = read(path)
    flow, pes, pao, ribcage, abdomen = (filtered(values, 4, 20, "lowpass")[::STEP] for values in lungs)
    flow = flow - flow.mean()
    qrs = filtered(ecg, 2, [10, 40], "bandpass")
    beats, _ = signal.find_peaks(qrs, height=np.quantile(qrs, 0.995) / 2, distance=RATE_HZ // 4)
    muscle = signal.filtfilt(*signal.iirnotch(60, 60, RATE_HZ), filtered(muscle, 4, 20, "highpass"))
    muscle = without_heartbeats(muscle, beats)
    envelope = np.sqrt(np.abs(ndimage.uniform_filter1d(muscle**2, 100)[::STEP]))
    signal.welch(muscle, RATE_HZ, "hamming", 1024, 0)

    peaks, _ = signal.find_peaks(flow, height=np.quantile(flow, 0.9) / 3, distance=50)
    rises = np.flatnonzero((flow[:-1] <= 0) & (flow[1:] > 0))
    onsets = np.unique(rises[np.searchsorted(rises, peaks[peaks > rises[0]]) - 1])
    rows = []
    for breath in map(slice, onsets[:-1], onsets[1:]):
        own = flow[breath]
        volume = np.cumsum(own) * STEP / RATE_HZ
        terms = np.column_stack([volume, own.clip(min=0), own.clip(max=0), np.ones(len(own))])
        mechanics = np.linalg.lstsq(terms, pao[breath] - pes[breath])[0]
        phase = np.angle(np.fft.rfft(abdomen[breath])[1] / np.fft.rfft(ribcage[breath])[1])
        rows.append([volume.max(), own.max(), own.min(), *mechanics, phase, envelope[breath].max(), envelope[breath].sum()])
    return len(rows)


def with_neurokit(path: Path) -> int:
    """Its three `*_process` functions, which have no mechanics. Returns how many breaths there are."""
    *_, abdomen, muscle, ecg = read(path)
    neurokit2.ecg_process(ecg, sampling_rate=RATE_HZ)
    neurokit2.emg_process(muscle, sampling_rate=RATE_HZ)
    return len(neurokit2.rsp_process(abdomen, sampling_rate=RATE_HZ)[1]["RSP_Peaks"])


def with_physio(path: Path) -> int:
    """Its breaths of flow and its beats. It has no mechanics and no muscle. Returns how many breaths there are."""
    flow, *_, ecg = read(path)
    physio.compute_ecg(ecg, RATE_HZ, parameter_preset="human_ecg")
    # It takes inspiration to be negative.
    _, breaths = physio.compute_respiration(-flow, RATE_HZ, parameter_preset="human_airflow")
    return len(breaths)


def with_sleepecg(header: Path) -> int:
    """Reads the first lead of a WFDB record, and returns how many beats it has."""
    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0])
    return len(sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs))
