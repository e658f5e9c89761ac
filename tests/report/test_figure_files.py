"""Figures saved on several cores."""

from functools import partial

import pytest

from oikometrics.report.figure_files import saving
from oikometrics.report.plots import panels


def line(slope):
    figure, (panel,) = panels(["A line"], "x", "y")
    panel.plot([0, 1], [0, 1 / slope])
    return figure


def test_cores_change_no_byte_of_a_figure(tmp_path):
    figures, found = {f"line_{slope}": partial(line, slope) for slope in (1, 2, 3)}, []
    for cores in (1, 2):
        (folder := tmp_path / str(cores)).mkdir()
        with saving(figures, folder, cores):
            pass
        found.append({file.name: file.read_bytes() for file in folder.iterdir()})
    assert len(found[0]) == 6 and found[0] == found[1]


def test_a_helpers_error_is_raised_once_and_by_the_job(tmp_path, capfd):
    with pytest.raises(ZeroDivisionError), saving({"bad": partial(line, 0)}, tmp_path, 2):
        pass
    assert not capfd.readouterr().err
