"""The figures of the idea."""

import numpy as np
from matplotlib.figure import Figure

from mebook.figures.style import BLUE, COLOURS, panels
from mebook.numerics.arrays import Array
from mebook.numerics.toolboxes.bandpass import band_pass
from mebook.numerics.toolboxes.pipelines import NAMES, TOOLBOXES


def filters() -> Figure:
    """Each toolbox's 2-40 Hz filter: its gain, and what it makes of the paper's burst."""
    figure, (left, right) = panels(1, 2, 2.8)
    times = np.arange(-10_000, 10_000) / 1000
    burst = np.sin(20 * np.pi * times) * ((times >= 0) & (times < 0.2))
    for name, line in zip(TOOLBOXES, ("-", "--", "-.", ":"), strict=True):
        style = {"color": COLOURS[name], "ls": line, "label": NAMES[name]}
        gain = np.abs(np.fft.rfft(band_pass(name, times == 0, 1000, (2, 40))))
        left.semilogx(np.fft.rfftfreq(len(times), 1e-3)[1:], gain[1:], **style)
        right.plot(
            times * 1e3, 100 * (band_pass(name, burst, 1000, (2, 40)) - burst), **style
        )
    left.set(xlim=(0.5, 100), xlabel="Frequency (Hz)", ylabel="Gain", title="Pass band")
    left.set_xticks([1, 2, 10, 40, 100], ["1", "2", "10", "40", "100"])
    right.set(
        xlim=(-200, 0),
        xlabel="Time before the burst (ms)",
        ylabel="Share of its amplitude (%)",
    )
    right.set_title("Signal spread into the baseline")
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=4
    )
    return figure


def cancellation(snr_db: Array, gains: Array) -> Figure:
    """A filter's gain for its own source, against that source's SNR."""
    figure, (ax,) = panels(1, 1, 2.4)
    ax.plot(snr_db, gains, color=BLUE, lw=2)
    ax.set(
        xlabel="SNR of one trial (dB of power, by Eq. 9)", ylabel="Gain for the source"
    )
    ax.set_ylim(0, 1.05)
    return figure
