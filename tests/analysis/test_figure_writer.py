"""Figures that are drawn on other cores are the same, and a copy that fails loses nothing."""

import os

import pytest

from chlordeck.analysis.figures import figure_writer, style


def printed(folder):
    folder.mkdir()
    printer = figure_writer.FigureWriter()
    with style.drawing():
        for count in range(2, 7):
            figure, (ax,) = style.panels()
            ax.plot(range(count))
            printer.print(figure, [folder / f"{count}.png"])
        printer.finish()
    return [path.read_bytes() for path in sorted(folder.iterdir())]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("failing", [False, True])
def test_copies_draw_what_the_process_itself_would(tmp_path, monkeypatch, failing):
    alone, render, own, here = printed(tmp_path / "alone"), style.render, os.getpid(), []

    def watched(*arguments):
        here.append(1)
        return 1 / 0 if failing and os.getpid() != own else render(*arguments)

    monkeypatch.setattr(style, "render", watched)
    monkeypatch.setattr(figure_writer, "usable_cores", lambda: 2)
    monkeypatch.setattr(figure_writer.environment, "is_command_line", True)
    monkeypatch.setattr(figure_writer.environment, "launched", lambda: None)
    assert printed(tmp_path / "copies") == alone and len(set(alone)) == 5
    assert len(here) == (5 if failing else 1)
