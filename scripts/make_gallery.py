#!/usr/bin/env python3
"""Draw the pictures of docs/library/plotting.md."""

import argparse
import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from directional_filters import distributions as d
from directional_filters.plotting import plot


def panels(*titled_projections):
    figure = Figure(figsize=(3.3 * len(titled_projections), 3.2), constrained_layout=True)
    return figure, [
        figure.add_subplot(1, len(titled_projections), index, projection=projection, title=title)
        for index, (title, projection) in enumerate(titled_projections, 1)
    ]


def circle():
    figure, (line, over, polar) = panels(('line', None), ('circle', '3d'), ('polar', 'polar'))
    normal = d.WrappedNormal(2.0, 1.3)
    plot(normal, ax=line, label='WrappedNormal')
    plot(normal.deterministic_samples(3), ax=line, label='3 points', linestyle='--')
    plot(normal.deterministic_samples(5), ax=line, label='5 points')
    line.legend(fontsize='x-small', frameon=False)
    plot(d.VonMises(6.0, 0.5), 'circle', over, color='tab:red')
    plot(d.CircularMixture([d.VonMises(0.8, 12.0), d.WrappedCauchy(3.6, 0.3)]), 'polar', polar)
    return figure


def circular_families():
    figure = Figure(figsize=(9.9, 3.6), constrained_layout=True)
    families = [
        d.VonMises(2.0, 3.0),
        d.GeneralizedVonMises([2.0, 1.2], [0.6, 1.0]),
        d.WrappedNormal(2.0, 0.6),
        d.WrappedCauchy(2.0, 0.5),
        d.WrappedExponential(0.7),
        d.WrappedLaplace(1.0, 1.8),
        d.CircularFourier.from_distribution(d.WrappedExponential(0.7), 15),
        d.PiecewiseConstant([1, 2, 5, 8, 4, 2, 1, 3]),
    ]
    for family, ax in zip(families, figure.subplots(2, 4, sharex=True).flat):
        plot(family, ax=ax).set(title=type(family).__name__, xlabel='', ylabel='')
    return figure


def torus():
    figure, axes = panels(('flat', None), ('surface', '3d'), ('torus', '3d'))
    normal = d.ToroidalWrappedNormal([1.0, 3.0], [[1.0, -0.8], [-0.8, 0.9]])
    for ax in axes:
        plot(normal, ax.get_title(), ax)
    return figure


def sphere():
    figure, (ball, chart, frame) = panels(('sphere', '3d'), ('map', None), ('rotation', '3d'))
    axes = np.linalg.qr([[1.0, 2.0, 0.5], [0.6, -1.0, 1.0], [1.0, 0.3, -1.0]])[0]
    bingham = d.Bingham(axes, [-25.0, -3.0, 0.0])
    plot(bingham, 'sphere', ball)
    plot(bingham.deterministic_samples(), 'sphere', ball, color='white', edgecolors='black')
    plot(bingham, 'map', chart)
    mode = np.array([0.95, 0.1, -0.1, 0.28])
    covariance = np.diag([0.04, 0.04, 0.25]) ** 2
    plot(d.Bingham.from_rotation_covariance(mode / np.linalg.norm(mode), covariance), ax=frame)
    return figure


def samples():
    figure, (shapes, poses, pairs) = panels(('shapes', None), ('poses', None), ('pairs', None))
    modes = np.array([[1, 1j, -1, -1j], [1 + 0.1j, -1 + 0.1j, -1 - 0.1j, 1 - 0.1j]])
    parts = [d.ComplexWatson(mode / np.linalg.norm(mode), 600.0) for mode in modes]
    plot(d.ComplexWatsonMixture(parts), ax=shapes)
    start = d.SE2PartiallyWrappedNormal([1.2, 0.0, 0.0], np.diag([0.4, 0.1, 0.1]) ** 2)
    drive = d.SE2PartiallyWrappedNormal([0.0, 4.0, 0.0], np.diag([0.05, 0.15, 0.05]) ** 2)
    plot(d.SE2Bingham.from_distribution(start).compose(drive), ax=poses)
    covariance = [[0.5, 0.4, -0.2], [0.4, 0.6, 0.0], [-0.2, 0.0, 0.4]]
    plot(d.ToroidalWrappedNormal([2.5, 3.5, 0.5], covariance), ax=pairs)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).resolve().parents[1] / 'docs' / 'images'
    parser.add_argument('folder', nargs='?', type=Path, default=default)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for draw in circle, circular_families, torus, sphere, samples:
        picture = io.BytesIO()
        draw().savefig(picture, dpi=200)
        path = folder / f'gallery-{draw.__name__.replace("_", "-")}.png'
        # Halving smooths the surfaces' edges, and a palette makes the files a third of the size.
        Image.open(picture).convert('RGB').reduce(2).quantize(256).save(path, optimize=True)
        print(path)


if __name__ == '__main__':
    main()
