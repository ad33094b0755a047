"""The parts of the drawing code that need no result."""
import numpy as np
import pytest

from bifex import InputError
from bifex._figures import regions, text, thinning
from bifex._figures.options import from_words


@pytest.mark.parametrize("name, shown", [
    ("alpha", r"$\alpha$"), ("delta0", r"$\delta_{0}$"), ("I_h", "$I_{h}$"), ("τ1", "$τ_{1}$"),
    ("betaH", r"$\beta_{H}$"), ("mu_beta", r"$\mu_{\beta}$"), ("k_on", r"$k_{\mathrm{on}}$"),
    ("taus", r"$\tau_{s}$"), ("pit", "pit"), ("chip", "chip"),
    ("mutation", "mutation"), ("a_b_c", "a_b_c"), (r"$\frac$", r"\$\frac\$"), ("x\x1b", "x\ufffd"),
])
def test_names_become_symbols_or_stay_text(name, shown):
    assert text.symbol(name) == shown


def test_close_values_get_the_digits_that_tell_them_apart():
    assert text.distinct_numbers([1.000012, 1.000031, 2]) == ["1.00001", "1.00003", "2"]


def test_options_are_read_from_words():
    options = from_words([("y", "S, I"), ("y", "R"), ("ylim", "1/8:"), ("size", "9X6")])
    assert (options.y, options.ylim, options.size) == (("S", "I", "R"), (0.125, None), (9, 6))


@pytest.mark.parametrize("words, cause", [
    ([("xlim", "2:1")], "empty"), ([("xlim", "1")], "like 0:0.5"), ([("ylim", "0:nan")], "number"),
    ([("logy", ""), ("ylim", "0:1")], "above zero"), ([("size", "9x9000")], "100 cm"),
    ([("z", "R")], "needs one -x"), ([("orbit", "some")], "number"),
])
def test_bad_options_are_refused(words, cause):
    with pytest.raises(InputError, match=cause):
        from_words(words)


def test_a_thinned_series_keeps_every_spike():
    time = np.linspace(0, 1, 300_000)
    values = np.zeros_like(time)
    spikes = np.arange(1234, len(time), 2999)
    values[spikes] = np.random.default_rng(1).normal(size=len(spikes))
    kept_time, kept = thinning.series(time, values)
    assert len(kept) < len(time) / 10
    assert np.array_equal(kept[kept != 0], values[spikes])
    assert np.array_equal(kept_time[[0, -1]], [0, 1])


def test_a_thinned_circle_is_whole_and_has_no_chords():
    angle = np.arange(200_000) * 2 * np.pi / 500
    x, y = thinning.path([np.cos(angle), np.sin(angle)], [False, False])
    steps = np.hypot(np.diff(x), np.diff(y))
    assert len(x) < 5000
    assert np.nanmax(steps) < 0.03 and np.nansum(steps) >= 2 * np.pi - 1e-3
    assert (np.nanmin(x), np.nanmax(y)) == (np.cos(angle).min(), np.sin(angle).max())


def test_shading_ends_at_the_curves_and_leaves_unsampled_regions_blank():
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1, 11), np.linspace(0, 1, 11)))
    side = np.linspace(0, 1, 50)
    parabola = np.column_stack([side, 0.04 + side ** 2])
    pocket = np.array([[0.72, 0.12], [0.78, 0.12], [0.78, 0.18], [0.72, 0.18], [0.72, 0.12]])
    dots = regions.fill(np.column_stack([x, y]), np.where(y > 0.04 + x ** 2, 2, 1),
                        [parabola, pocket])
    x, y = np.meshgrid(*[np.linspace(0, 1, regions.DOTS)] * 2, indexing="ij")
    height = y - 0.04 - x ** 2
    from_pocket = np.maximum(abs(x - 0.75), abs(y - 0.15))
    assert np.all(dots[height > 0.01] == 2)
    assert np.all(dots[(height < -0.01) & (from_pocket > 0.04)] == 1)
    assert np.all(dots[from_pocket < 0.02] == regions.UNKNOWN)
