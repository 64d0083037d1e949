from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from flamenco_ast.report.figure_names import name_points


def test_names_of_crowded_points_do_not_overprint():
    axes = Figure((5, 5)).add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(1, 0))
    points = np.r_[np.full((10, 2), 0.95), np.random.default_rng(0).uniform(0.3, 0.5, (20, 2))]
    name_points(
        axes, points, [f"solea_la_serneta_3_pastora_pavón_de_sevilla_{n}" for n in range(30)]
    )
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert len({text.get_text() for text in axes.texts}) == 30
