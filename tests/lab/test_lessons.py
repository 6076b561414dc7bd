"""Each lesson can be finished, cannot be finished by waiting, and says what really happens."""

import pytest

from cellwarden.lab.lessons import LESSONS


def do_the_task(pupil):
    done = pupil.frame["lesson"]["done"]
    pupil.do("demonstrate")
    for _ in range(60):
        if pupil.frame["lesson"]["done"] > done:
            return pupil.frame
        pupil.wait(0.25)
    raise AssertionError(pupil.frame["lesson"])


def peak_amps(frame):
    (lane,) = (lane for lane in frame["scope"]["lanes"] if lane["title"] == "Current")
    return max(amps for _, amps in lane["traces"][0]["points"])


@pytest.mark.parametrize("key", LESSONS)
def test_a_lesson_waits_for_each_task_and_then_for_the_right_answer(student, key):
    pupil, lesson = student(), LESSONS[key]
    pupil.do("lesson", key)
    for number, task in enumerate(lesson.tasks):
        assert "error" in pupil.send("answer", 0)
        if task.step:
            assert pupil.wait(4)["lesson"]["done"] == number
        do_the_task(pupil)
    (right,) = (index for index, answer in enumerate(lesson.answers) if answer.right)
    frame = pupil.do("answer", (right + 1) % len(lesson.answers))
    assert frame["lesson"]["reply"] and frame["finished"] == []
    assert pupil.do("answer", right)["finished"] == [key]


def test_overshooting_goes_back_a_task(student):
    pupil = student()
    pupil.do("lesson", "hysteresis")
    do_the_task(pupil)
    lesson = pupil.set(cell1=3.5)["lesson"]
    assert (lesson["done"], lesson["task"]) == (0, "Lower the cell to 2.6 V.")
    for _ in range(3):
        do_the_task(pupil)


def test_slow_motion_holds_its_picture_until_the_bench_is_touched(student):
    pupil = student()
    pupil.do("lesson", "short")
    do_the_task(pupil)
    frame = pupil.wait(30)
    assert not frame["time"]["running"] and peak_amps(frame) == pytest.approx(28, abs=0.5)
    assert pupil.set(short=False)["time"]["running"]


def test_the_inrush_lessons_figures(student):
    pupil = student()
    pupil.do("lesson", "inrush")
    pupil.do("speed", 10)
    pupil.set(load_plugged=True)
    assert peak_amps(pupil.frame) == pytest.approx(26, abs=0.5)  # 3.7 V over 140 mΩ
    # 140 mΩ × 470 µF × ln(26.4 / 4) = 124 µs
    assert pupil.wait(12)["timers"][0]["state"] == "short_circuit"
    assert pupil.wait(1)["timers"][0]["state"] == "discharge_overcurrent"
    for _ in range(4):
        frame = do_the_task(pupil)
    assert 1.5 < peak_amps(pupil.send(span_us=20_000, end_us=frame["now_us"])) < 2


def test_balancing_takes_about_three_hours(student):
    pupil = student()
    pupil.do("lesson", "balancing")
    do_the_task(pupil)
    hours = do_the_task(pupil)["log"][0]["t_us"] / 3.6e9
    assert hours == pytest.approx(2.96, abs=0.01)  # 3600 F × 100 Ω / 0.41 × ln(4.15 / 4.1)
