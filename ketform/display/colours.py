"""Phase as hue: 0 is red, π/2 yellow-green, π teal and −π/2 violet.

The hues are evenly spaced in the Oklab colour space, so equal turns look equally different.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

GREY = (0.5, 0.52, 0.55)
ACCENT = "#3f7fd0"
CONTRAST = "#e0584f"

_OKLAB_TO_CONES = np.array(
    [
        [1, 0.3963377774, 0.2158037573],
        [1, -0.1055613458, -0.0638541728],
        [1, -0.0894841775, -1.291485548],
    ]
)
_CONES_TO_RGB = np.array(
    [
        [4.0767416621, -3.3077115913, 0.2309699292],
        [-1.2684380046, 2.6097574011, -0.3413193965],
        [-0.0041960863, -0.7034186147, 1.707614701],
    ]
)


def phase_rgb(phase: ArrayLike) -> NDArray[np.float64]:
    """The sRGB colour of each phase, along a new last axis."""
    hue = np.asarray(phase, dtype=float) + np.radians(25)
    # Yellow must be lighter than violet to look like itself, and teal has the least room in sRGB.
    lightness = 0.69 + 0.09 * np.cos(hue - np.radians(115))
    chroma = 0.155 + 0.035 * np.cos(hue - np.radians(15))
    lab = np.stack([lightness, chroma * np.cos(hue), chroma * np.sin(hue)], axis=-1)
    linear = np.clip((lab @ _OKLAB_TO_CONES.T) ** 3 @ _CONES_TO_RGB.T, 0, 1)
    encoded = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return np.asarray(encoded, dtype=np.float64)


def phase_hex(phase: float | None) -> str:
    """A phase's colour for HTML and terminals. An unknown phase is grey.

    >>> phase_hex(None)
    '#80858c'
    """
    rgb = GREY if phase is None else phase_rgb(phase)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in rgb)


def pixels(values: NDArray[np.generic], *, phased: bool = True) -> NDArray[np.float64]:
    """RGBA colours whose opacity is the magnitude, relative to the largest."""
    numbers = values.astype(complex)
    magnitudes = np.abs(numbers)
    rgba = np.empty((*values.shape, 4))
    rgba[..., :3] = phase_rgb(np.angle(numbers)) if phased else GREY
    rgba[..., 3] = magnitudes / (magnitudes.max() or 1)
    return rgba
