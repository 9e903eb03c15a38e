from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from lumatwin.engines.waveform import Waveform
from lumatwin_model.reference.waves import Pulses

trains = st.integers(2, 12).flatmap(
    lambda period: st.builds(
        Pulses, st.integers(0, 20), st.just(period), st.integers(1, period - 1)
    )
)


@given(st.lists(trains, max_size=3), st.integers(0, 50), st.integers(1, 400))
def test_the_closed_forms_equal_looking_at_every_instant(waves, start, length):
    waveform = Waveform(0b1000, tuple((wave, 1 << n) for n, wave in enumerate(waves)))
    states = {time: waveform.at(time) for time in range(start, start + length)}

    assert waveform.dwell(start, start + length) == Counter(states.values())
    assert list(waveform.instants(start, start + length)) == [
        (time, state) for time, state in states.items() if state != states.get(time - 1)
    ]
