import numpy as np
import pytest
from PIL import Image

from ketform import KetformError, display
from tests.display.pages import AWKWARD, TAGS, Page

STEPS = display.step_through([("start", [1, 0]), (AWKWARD, [0.6, 0.8j]), ("end", [0, -1])])


def test_steps_index_by_place_slice_and_label():
    assert STEPS[0] == ("start", [1, 0])
    assert [label for label, _ in STEPS[::2]] == ["start", "end"]
    assert STEPS["end"] == [0, -1]
    with pytest.raises(KetformError, match="no step is 'middle'"):
        STEPS["middle"]


def test_labels_stay_text_and_long_lists_are_cut():
    steps = display.step_through([(AWKWARD, np.ones(64) / 8)] * 1000)
    page = Page(steps._repr_html_())
    assert page.tags <= TAGS and "976 more" in page.text
    assert "\x1b" not in repr(steps) and len(repr(steps).splitlines()) < 300


@pytest.mark.parametrize(
    ("name", "plot"), [("a.gif", display.plot_state), ("a.PNG", display.plot_bloch)]
)
def test_an_animation_has_one_frame_for_each_step(tmp_path, name, plot):
    STEPS[1:].save(tmp_path / name, seconds=0.5, plot=plot)
    with Image.open(tmp_path / name) as image:
        assert (image.n_frames, image.info["duration"]) == (2, 500)


def test_a_failed_animation_keeps_the_old_file(tmp_path):
    path = tmp_path / "old.gif"
    path.write_text("old")
    with pytest.raises(KetformError, match="only one register"):
        STEPS.save(path, plot=display.plot_grid)
    with pytest.raises(KetformError, match=r"Name a \.gif"):
        STEPS.save(tmp_path / "film.mp4")
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]
