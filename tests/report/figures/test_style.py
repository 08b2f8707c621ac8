"""The one plotting set-up, on several threads."""

from threading import Event, Thread

import matplotlib

from smokecast.report.figures import style


def test_a_thread_keeps_the_style_when_another_has_finished():
    began, other_has_finished, seen = Event(), Event(), []

    def draw():
        with style.styled():
            began.set()
            other_has_finished.wait()
            seen.append(matplotlib.rcParams["text.color"])

    thread = Thread(target=draw)
    with style.styled():
        thread.start()
        began.wait(0.2)  # long enough for it to begin, if it is let
    other_has_finished.set()
    thread.join()
    assert seen == [style.INK]
    assert matplotlib.rcParams["text.color"] != style.INK
